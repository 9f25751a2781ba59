"""Answers and problems as HTTP responses."""

import asyncio
import re
import zlib

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from service.coding import Answer
from service.problems import PROBLEM_TYPE, Refusal

RETRY_AFTER_SECONDS = 2
COMPRESSED_FROM, THREADED_FROM, WRITE_SIZE = 1024, 100_000, 2**18
_ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)
_PROBLEM_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    503: {"Retry-After": str(RETRY_AFTER_SECONDS)},
}


def problem_response(refusal: Refusal) -> Response:
    return Response(refusal.document(), refusal.status, _PROBLEM_HEADERS.get(refusal.status), PROBLEM_TYPE)


class PartsResponse(Response):
    """Sent a piece at a time, so that a large answer is neither copied whole nor holds up the loop."""

    def __init__(self, parts: list[bytes], media_type: str, headers: dict[str, str]) -> None:
        super().__init__(None, 200, headers | {"content-length": str(sum(map(len, parts)))}, media_type)
        self._parts = parts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        for part in self._parts:
            for start in range(0, len(part), WRITE_SIZE):
                await send({"type": "http.response.body", "body": part[start : start + WRITE_SIZE], "more_body": True})
                await asyncio.sleep(0)
        await send({"type": "http.response.body"})
        if self.background is not None:
            await self.background()


def _compressed(parts: list[bytes]) -> list[bytes]:
    stream = zlib.compressobj(1, wbits=zlib.MAX_WBITS | 16)
    return [*map(stream.compress, parts), stream.flush()]


async def answer_response(answer: Answer, accept_encoding: str, headers: dict[str, str] | None = None) -> Response:
    parts, size, headers = answer.parts, sum(map(len, answer.parts)), {"vary": "Accept-Encoding", **(headers or {})}
    if size >= COMPRESSED_FROM and "vnd." not in answer.media_type and _ACCEPTS_GZIP.search(accept_encoding):
        parts = await asyncio.to_thread(_compressed, parts) if size >= THREADED_FROM else _compressed(parts)
        headers["content-encoding"] = "gzip"
    if size < WRITE_SIZE:
        return Response(b"".join(parts), 200, headers, answer.media_type)
    return PartsResponse(parts, answer.media_type, headers)
