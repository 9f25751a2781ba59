"""One request's life: read its body within the limits, do its work until the deadline, and answer."""

import asyncio
from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import Response

from service.operations.coding import Answer
from service.problems import Refusal, overloaded, too_large
from service.routers.responses import answer_response, problem_response
from service.workers.admission import Admission

Work = Callable[[Admission, bytes, Request], Awaitable[Answer]]
Endpoint = Callable[[Request], Awaitable[Response]]
# nginx's status for a client that left. Only the log and the metrics ever see it.
CLIENT_LEFT = 499
UNCOUNTED_BYTES, JOINED_IN_THREAD_FROM = 2**16, 2**22


class _Exchange:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._admission: Admission = request.app.state.admission
        self._reserved = 0
        self._watcher: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self.left = False

    def _keep(self, count: int, size: int) -> bool:
        """Small bodies are always kept, so that large ones cannot crowd them out."""
        if size <= UNCOUNTED_BYTES:
            return True
        kept = self._admission.reserve_bytes(count)
        self._reserved += count * kept
        return kept

    async def read(self) -> bytes:
        most, headers = self._admission.settings.max_body_bytes, self._request.headers
        encoding = headers.get("content-encoding", "identity").strip().lower()
        if encoding not in ("identity", "gzip", "x-gzip"):
            raise Refusal(400, "invalid_encoding", "Content-Encoding may be gzip or left out.")
        parts: list[bytes] | None = []
        size, more = 0, int(headers.get("content-length", 0)) <= most
        while more and size <= most:
            message = await self._request.receive()
            self.left = message["type"] == "http.disconnect"
            part, more = message.get("body", b""), message.get("more_body", False)
            size += len(part)
            # With no room, the rest is still read: a client that is cut off never sees the answer.
            if parts is not None and self._keep(len(part), size):
                parts.append(part)
            else:
                parts = None
            if not more and size <= most:
                if parts is None:
                    raise overloaded()
                body = await asyncio.to_thread(b"".join, parts) if size > JOINED_IN_THREAD_FROM else b"".join(parts)
                if encoding != "identity" and not body.startswith(b"\x1f\x8b"):
                    raise Refusal(400, "invalid_encoding", "Content-Encoding says gzip, but the body is not gzip data.")
                return body
        raise too_large("The body's size in bytes", "max_body_bytes", most)

    def watch_client(self, limit: asyncio.Timeout) -> None:
        """The watcher starts only if the work goes to a worker: most requests are answered before that."""

        async def watch() -> None:
            await self._request.receive()
            self.left = True
            if not limit.expired():
                limit.reschedule(0)

        def start() -> None:
            self._watcher = asyncio.create_task(watch())

        self._timer = asyncio.get_running_loop().call_later(0.02, start)

    def close(self) -> None:
        self._admission.reserve_bytes(-self._reserved)
        for pending in (self._timer, self._watcher):
            if pending is not None:
                pending.cancel()


def endpoint(work: Work) -> Endpoint:
    async def handle(request: Request) -> Response:
        admission: Admission = request.app.state.admission
        exchange, seconds = _Exchange(request), admission.settings.deadline_seconds
        try:
            async with asyncio.timeout(seconds) as limit:
                body = await exchange.read()
                if exchange.left:
                    return Response(status_code=CLIENT_LEFT)
                exchange.watch_client(limit)
                answer = await work(admission, body, request)
        except Refusal as refusal:
            return problem_response(refusal)
        except TimeoutError:
            detail = f"The request did not finish within {seconds:g} s (the setting deadline_seconds), and was stopped. Send less at once."
            return (
                Response(status_code=CLIENT_LEFT)
                if exchange.left
                else problem_response(Refusal(504, "deadline_exceeded", detail))
            )
        finally:
            exchange.close()
        return await answer_response(answer, request.headers.get("accept-encoding", ""))

    return handle
