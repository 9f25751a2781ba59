"""The web page, the API's documentation and their files. Nothing is loaded from elsewhere."""

import asyncio
import functools
import hashlib
from pathlib import Path

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response

from service.coding import Answer, encode
from service.routers.responses import answer_response

router = APIRouter(include_in_schema=False)
WEB = Path(__file__).parent.parent / "web"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_FILES = {path.relative_to(WEB).as_posix(): path for path in WEB.rglob("*") if path.is_file()}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'{}; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@functools.cache
def _content(app: FastAPI, name: str) -> tuple[Answer, str]:
    if name == "openapi.json":
        answer = Answer([encode(app.openapi())])
    else:
        answer = Answer([_FILES[name].read_bytes()], _TYPES.get(_FILES[name].suffix, "text/plain"))
    return answer, f'W/"{hashlib.sha256(answer.parts[0]).hexdigest()[:16]}"'


async def _serve(request: Request, name: str) -> Response:
    answer, tag = await asyncio.to_thread(_content, request.app, name)
    # Swagger UI styles its elements inline.
    policy = _POLICY.format(" 'unsafe-inline'" if name == "docs.html" else "")
    headers = {"etag": tag, "cache-control": "no-cache", "content-security-policy": policy}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return await answer_response(answer, request.headers.get("accept-encoding", ""), headers)


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return await _serve(request, "index.html")


@router.get("/docs")
async def docs(request: Request) -> Response:
    return await _serve(request, "docs.html")


@router.get("/openapi.json")
async def openapi(request: Request) -> Response:
    return await _serve(request, "openapi.json")


@router.get("/static/{name:path}")
async def static(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    return await _serve(request, name)
