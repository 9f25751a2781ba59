"""Routes about the service itself."""

import asyncio
import functools

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from service.coding import JSON_TYPE, Answer, encode
from service.problems import Refusal
from service.routers.contract import Contract, documented
from service.routers.responses import answer_response, problem_response
from service.schemas.catalogue import Catalogue, Health, catalogue
from service.telemetry import exposition

router = APIRouter(tags=["service"])


@functools.cache
def _catalogue() -> Answer:
    return Answer([encode(catalogue())])


@router.api_route("/healthz", methods=["GET", "HEAD"], summary="Whether the process is alive")
@documented(Contract(Health, refusals=()))
async def health() -> Response:
    return Response(encode(Health("ok")), media_type=JSON_TYPE)


@router.api_route("/readyz", methods=["GET", "HEAD"], summary="Whether it can take work")
@documented(Contract(Health, refusals=(503,)))
async def readiness(request: Request) -> Response:
    if not request.app.state.admission.pool.ready:
        return problem_response(Refusal(503, "not_ready", "No worker is running yet."))
    return Response(encode(Health("ready")), media_type=JSON_TYPE)


@router.get("/metrics", summary="Prometheus metrics")
@documented(Contract(None, other_answers=("text/plain",), refusals=(401,)))
async def metrics() -> Response:
    return Response(await asyncio.to_thread(exposition), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/methods", summary="List the methods")
@documented(Contract(Catalogue, refusals=(401,)))
async def list_methods(request: Request) -> Response:
    return await answer_response(await asyncio.to_thread(_catalogue), request.headers.get("accept-encoding", ""))
