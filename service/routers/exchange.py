"""One request's life: read its body within the limits, do its work until the deadline, and answer."""

import asyncio
from collections.abc import Awaitable, Callable

from starlette.datastructures import QueryParams
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from service.coding import Answer
from service.problems import Refusal, overloaded, too_large
from service.routers.responses import answer_response, problem_response
from service.workers.admission import Admission

# nginx's status for a client that left. Only the log and the metrics ever see it.
CLIENT_LEFT = 499
UNCOUNTED_BYTES, JOINED_IN_THREAD_FROM = 2**16, 2**22
# Most requests are answered before this, and so never pay for watching their client.
WATCH_AFTER_SECONDS = 0.02


class _ClientLeft(Exception):
    pass


class Exchange:
    def __init__(self, scope: Scope, receive: Receive) -> None:
        self.admission: Admission = scope["app"].state.admission
        self.body = b""
        self._scope, self._receive, self._headers = scope, receive, dict(scope["headers"])
        self._reserved = 0
        self._watcher: asyncio.Task[None] | None = None
        self._read = asyncio.Event()

    def header(self, name: bytes) -> str:
        return str(self._headers.get(name, b""), "latin-1")

    @property
    def query(self) -> list[tuple[str, str]]:
        return QueryParams(self._scope["query_string"]).multi_items()

    def _keep(self, count: int, size: int) -> bool:
        """Small bodies are always kept, so that large ones cannot crowd them out."""
        if size <= UNCOUNTED_BYTES:
            return True
        kept = self.admission.reserve_bytes(count)
        self._reserved += count * kept
        return kept

    async def _parts(self) -> list[bytes]:
        most, parts, size, kept = self.admission.settings.max_body_bytes, [], 0, True
        while max(size, int(self.header(b"content-length") or 0)) <= most:
            message = await self._receive()
            if message["type"] == "http.disconnect":
                raise _ClientLeft
            size += len(message["body"])
            # With no room, the rest is still read: a client that is cut off never sees the answer.
            if kept := kept and self._keep(len(message["body"]), size):
                parts.append(message["body"])
            if not message.get("more_body") and size <= most:
                if not kept:
                    raise overloaded()
                return parts
        raise too_large("The body's size in bytes", "max_body_bytes", most)

    async def _read_body(self) -> None:
        parts = await self._parts()
        large = self._reserved > JOINED_IN_THREAD_FROM
        self.body = await asyncio.to_thread(b"".join, parts) if large else b"".join(parts)
        self._read.set()
        encoding = self.header(b"content-encoding").strip().lower()
        if encoding not in ("", "identity") and not (encoding.endswith("gzip") and self.body.startswith(b"\x1f\x8b")):
            raise Refusal(
                400, "invalid_encoding", "Content-Encoding may only be gzip, and the body must then be gzip data."
            )

    async def _watch(self, working: "asyncio.Task[object]") -> None:
        """Cancels the work at the deadline, or when the client leaves. The reason is this task's exception."""
        try:
            async with asyncio.timeout(self.admission.settings.deadline_seconds - WATCH_AFTER_SECONDS):
                await self._read.wait()
                await self._receive()
        except TimeoutError:
            working.cancel()
            seconds = self.admission.settings.deadline_seconds
            detail = (
                f"The request did not finish within {seconds:g} s (the setting deadline_seconds), and was stopped. "
                "Send less at once."
            )
            raise Refusal(504, "deadline_exceeded", detail) from None
        working.cancel()
        raise _ClientLeft

    async def answer(self, work: "Work") -> Answer:
        working = asyncio.current_task()
        assert working is not None

        def start_watching() -> None:
            self._watcher = asyncio.create_task(self._watch(working))

        timer = asyncio.get_running_loop().call_later(WATCH_AFTER_SECONDS, start_watching)
        try:
            await self._read_body()
            return await work(self)
        except asyncio.CancelledError:
            if self._watcher is not None and self._watcher.done() and not working.uncancel():
                self._watcher.result()
            raise
        finally:
            self.admission.reserve_bytes(-self._reserved)
            timer.cancel()
            if self._watcher is not None:
                self._watcher.cancel()
            self.body = b""


Work = Callable[[Exchange], Awaitable[Answer]]


class Endpoint:
    """Plain ASGI: the body goes to the work unparsed, so the framework has nothing to add."""

    def __init__(self, work: Work) -> None:
        self._work = work

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = Exchange(scope, receive)
        try:
            response = await answer_response(await exchange.answer(self._work), exchange.header(b"accept-encoding"))
        except Refusal as refusal:
            response = problem_response(refusal)
        except _ClientLeft:
            response = Response(status_code=CLIENT_LEFT)
        await response(scope, receive, send)


def post_route(path: str, name: str, work: Work) -> Route:
    return Route(path, Endpoint(work), methods=["POST"], name=name)
