"""The ASGI application."""

import contextlib
from collections.abc import AsyncIterator

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from engine.forecasting.registry import METHODS
from service.gateway import Gateway
from service.logs import configure_logs
from service.operations.warmup import warm_up
from service.problems import Refusal, own_fault
from service.routers import bulk, operation, pages, series
from service.routers.responses import problem_response
from service.settings import Settings
from service.workers.admission import Admission


@contextlib.asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    await app.state.admission.pool.start()
    try:
        yield
    finally:
        await app.state.admission.pool.close()


async def _routing_problem(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "")
        response = problem_response(Refusal(405, "method_not_allowed", f"This route takes {allowed}."))
        response.headers["Allow"] = allowed
        return response
    if request.scope["path"].startswith("/v1/forecast/"):
        return problem_response(
            Refusal(404, "unknown_method", f"There is no such method. Use one of: {', '.join(METHODS)}.")
        )
    return problem_response(Refusal(404, "not_found", "There is no such route. /docs lists them all."))


def create_app(settings: Settings | None = None) -> ASGIApp:
    settings = settings or Settings()
    configure_logs(settings.log_level)
    warm_up()
    app = FastAPI(lifespan=_lifespan, openapi_url=None)
    app.add_exception_handler(HTTPException, _routing_problem)
    app.add_exception_handler(Exception, lambda *_: problem_response(own_fault()))
    app.state.admission = Admission(settings)
    for module in (operation, series, bulk, pages):
        app.router.routes.extend(module.router.routes)
    gateway = Gateway(app, settings)
    if not settings.cors_origins:
        return gateway
    return CORSMiddleware(
        gateway,
        allow_origins=settings.cors_origins,
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=["X-Request-ID", "Retry-After"],
    )
