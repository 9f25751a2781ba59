"""The FastAPI application."""

import contextlib
from collections.abc import AsyncIterator, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response, params
from fastapi.exception_handlers import request_validation_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from engine.forecasting.registry import METHODS
from service.gateway import Gateway
from service.logs import configure_logs
from service.operations.warmup import warm_up
from service.problems import Refusal, own_fault
from service.routers import ROUTERS
from service.routers.contract import contract_of
from service.routers.responses import problem_response
from service.settings import Settings
from service.specification import specification
from service.workers.admission import Admission

_ROUTE_OPTIONS = ("methods", "name", "summary", "tags", "dependencies", "include_in_schema")


@contextlib.asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    async with app.state.admission.running():
        yield


def _no_route(path: str) -> Refusal:
    if path.endswith("/"):
        return Refusal(404, "not_found", "There is no such route. None ends with a slash; /docs lists them all.")
    if path.startswith("/v1/forecast/"):
        return Refusal(404, "unknown_method", f"There is no such method. Use one of: {', '.join(METHODS)}.")
    return Refusal(404, "not_found", "There is no such route. /docs lists them all.")


async def _http_problem(request: Request, error: Exception) -> Response:
    """The router's own errors, and any that an added dependency or route raises, as problem documents."""
    assert isinstance(error, HTTPException)
    status, headers = error.status_code, error.headers or {}
    if status < HTTPStatus.BAD_REQUEST:
        return Response(status_code=status, headers=headers)
    if status == HTTPStatus.METHOD_NOT_ALLOWED and "Allow" in headers:
        refusal = Refusal(405, "method_not_allowed", f"This route takes {headers['Allow']}.")
    elif status == HTTPStatus.NOT_FOUND and error.detail == HTTPStatus.NOT_FOUND.phrase:
        refusal = _no_route(request.scope["path"])
    else:
        refusal = Refusal.of_status(status, str(error.detail))
    response = problem_response(refusal)
    response.headers.update(headers)
    return response


async def _dependency_problem(request: Request, error: Exception) -> Response:
    """What an added dependency finds wrong. Added routes keep the answer that FastAPI documents for them."""
    assert isinstance(error, RequestValidationError)
    if contract_of(request.scope["route"].endpoint) is None:
        return await request_validation_exception_handler(request, error)
    faults = (f"{' '.join(map(str, fault['loc']))}: {fault['msg']}." for fault in error.errors())
    return problem_response(Refusal(422, "invalid_request", " ".join(faults)))


class _Service(FastAPI):
    own_route_count = 0

    def openapi(self) -> dict[str, Any]:
        """With any routes that were added to the application, as FastAPI describes them."""
        own = specification()
        added = get_openapi(title=self.title, version=self.version, routes=self.routes[self.own_route_count :])
        own["paths"] |= added["paths"]
        for kind, items in added.get("components", {}).items():
            own["components"][kind] = items | own["components"].get(kind, {})
        return own


def _include(app: FastAPI, router: APIRouter) -> None:
    """Route by route: `include_router` matches each request twice, which slows the smallest by a tenth."""
    for route in router.routes:
        assert isinstance(route, APIRoute)
        kept = {name: getattr(route, name) for name in _ROUTE_OPTIONS}
        app.router.add_api_route(route.path, route.endpoint, route_class_override=type(route), **kept)


def create_app(settings: Settings | None = None, dependencies: Sequence[params.Depends] = ()) -> FastAPI:
    """The dependencies run before every route. Add middleware and routes to the result as to any FastAPI app."""
    settings = settings or Settings()
    configure_logs(settings.log_level)
    warm_up()
    # A redirect could not know the scheme and host that a proxy was asked for.
    app = _Service(lifespan=_lifespan, openapi_url=None, redirect_slashes=False, dependencies=dependencies)
    app.add_exception_handler(HTTPException, _http_problem)
    app.add_exception_handler(RequestValidationError, _dependency_problem)
    app.add_exception_handler(Exception, lambda *_: problem_response(own_fault()))
    app.state.admission = Admission(settings)
    for router in ROUTERS:
        _include(app, router)
    app.own_route_count = len(app.routes)
    app.add_middleware(Gateway, settings=settings)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            expose_headers=["X-Request-ID", "Retry-After", "X-Result-Count"],
        )
    return app
