"""An answer that is sent as it is made, one JSON document to a line."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncGenerator, AsyncIterator

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from service.problems import Refusal, own_fault
from service.routers.responses import WRITE_SIZE

NDJSON_TYPE = "application/x-ndjson"
KEEP_ALIVE_SECONDS, LAST_LINE_SECONDS = 5.0, 1.0
# The second asks nginx not to gather the lines up.
_HEADERS = {"cache-control": "no-store", "x-accel-buffering": "no"}
_log = logging.getLogger("prognoza")


async def _kept_alive(lines: AsyncIterator[bytes]) -> AsyncGenerator[bytes]:
    """The same lines, and a blank one after each silence. None is asked for before the last has been taken."""
    coming = asyncio.ensure_future(anext(lines, None))
    try:
        while True:
            if not (await asyncio.wait([coming], timeout=KEEP_ALIVE_SECONDS))[0]:
                yield b"\n"
            elif (part := coming.result()) is None:
                return
            else:
                yield part
                coming = asyncio.ensure_future(anext(lines, None))
    finally:
        coming.cancel()
        await asyncio.gather(coming, return_exceptions=True)
        if isinstance(lines, AsyncGenerator):
            await lines.aclose()


async def _send_lines(part: bytes, send: Send) -> None:
    """Cut only between lines, so that a problem can follow any piece."""
    start = 0
    while start < len(part):
        end = part.find(b"\n", start + WRITE_SIZE) + 1 or len(part)
        await send({"type": "http.response.body", "body": part[start:end], "more_body": True})
        start = end


class StreamResponse(Response):
    """Its head waits for the first line, so that an early refusal still gets its own status."""

    def __init__(self, lines: AsyncIterator[bytes], late_headers: dict[str, str]) -> None:
        super().__init__(None, 200, _HEADERS, NDJSON_TYPE)
        del self.headers["content-length"]
        self._lines, self._late_headers = lines, late_headers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with contextlib.aclosing(_kept_alive(self._lines)) as parts:
            part: bytes | None = await anext(parts, b"")
            self.headers.update(self._late_headers)
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            try:
                while part is not None:
                    await _send_lines(part, send)
                    part = await anext(parts, None)
            except Refusal as refusal:
                await self.end_with(refusal, send)
            except Exception:
                _log.exception("a stream failed unexpectedly")
                await self.end_with(own_fault(), send)
            else:
                await send({"type": "http.response.body"})
        if self.background is not None:
            await self.background()

    async def end_with(self, refusal: Refusal, send: Send) -> None:
        """A client that has stopped reading is not waited for."""
        line = b'{"problem":%s}\n' % refusal.document()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(LAST_LINE_SECONDS):
                await send({"type": "http.response.body", "body": line})
