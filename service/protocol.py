"""HTTP/1.1 that drops stalled clients, and that declines an offered upgrade and still reads the body.

Java's HttpClient and `curl --http2` offer HTTP/2 with every request. uvicorn's fast parser stops at the head
of such a request and loses its body, so a new parser reads the request again without the offer.
"""

import asyncio
import functools
import time
from typing import Any, cast

from httptools import HttpParserUpgrade, HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.settings import Settings

LONGEST_HEAD, LARGEST_JOINED_BODY = 2**18, 2**16
CHECKS_PER_IDLE_TIME = 4


@functools.cache
def _idle_seconds() -> float:
    return Settings().idle_seconds


class _Parser(HttpRequestParser):
    """Keeps what is left to parse after an offer."""

    head, rest = b"", b""

    def feed_data(self, data: Any) -> None:
        try:
            super().feed_data(data)
        except HttpParserUpgrade as offer:
            if not self.head:
                raise
            self.rest = data[offer.args[0] :]


class _HeadWithBody:
    """Sends an answer's head and a small body in one write. A proxy can retry no request whose head it has seen."""

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head, self._begun = transport, loop, b"", False

    def _flush(self) -> None:
        head, self._head = self._head, b""
        if head and not self._transport.is_closing():
            self._transport.write(head)

    def write(self, data: bytes) -> None:
        if not self._begun:
            self._head, self._begun = data, True
            self._loop.call_soon(self._flush)
        elif self._head and len(data) <= LARGEST_JOINED_BODY:
            self._head += data
            self._flush()
        else:
            self._flush()
            self._transport.write(data)

    def __getattr__(self, name: str) -> Any:
        self._flush()
        return getattr(self._transport, name)


class _Impatient(HttpToolsProtocol):
    """Watches what the application cannot see: heads, the rest of refused bodies, and an answer's last bytes."""

    _check_timer: asyncio.TimerHandle

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._awaited_since = self._written_at = time.monotonic()
        self._unsent = 0
        self._head_size: int | None = None
        self._check()

    def connection_lost(self, exc: Exception | None) -> None:
        self._check_timer.cancel()
        super().connection_lost(exc)

    def _check(self) -> None:
        now, idle, unsent = time.monotonic(), _idle_seconds(), self.transport.get_write_buffer_size()
        self._check_timer = self.loop.call_later(idle / CHECKS_PER_IDLE_TIME, self._check)
        if not unsent or unsent != self._unsent:
            self._unsent, self._written_at = unsent, now
        # Between requests, uvicorn's own longer timer runs until the first byte of the next.
        if self.timeout_keep_alive_task is not None or not (self.cycle is None or self.cycle.response_complete):
            self._awaited_since = now
        if now - min(self._written_at, self._awaited_since) > idle:
            self.transport.abort()

    def resume_writing(self) -> None:
        self._written_at = time.monotonic()
        super().resume_writing()

    def data_received(self, data: bytes) -> None:
        if self._head_size is not None:
            self._head_size += len(data)
        super().data_received(data)
        if (self._head_size or 0) > LONGEST_HEAD and not self.transport.is_closing():
            self.send_400_response(f"The request's head may be at most {LONGEST_HEAD:,} bytes.")

    def on_message_begin(self) -> None:
        self._head_size = 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_size = None
        super().on_headers_complete()

    def on_response_complete(self) -> None:
        self._awaited_since = time.monotonic()
        super().on_response_complete()


class Http(_Impatient):
    parser: _Parser

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._renew_parser()

    def _renew_parser(self) -> None:
        self.parser = _Parser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn's own

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        while (stopped := self.parser).head:
            self._renew_parser()
            super().data_received(stopped.head + stopped.rest)

    def on_headers_complete(self) -> None:
        parser = self.parser
        if parser.should_upgrade() and parser.get_method() != b"CONNECT":
            first = b"%s %s HTTP/%s" % (parser.get_method(), self.url, parser.get_http_version().encode())
            kept = (b"%s: %s" % header for header in self.headers if header[0] != b"upgrade")
            parser.head = b"\r\n".join([first, *kept, b"", b""])
        else:
            super().on_headers_complete()
            # Older versions of uvicorn miss a "close" in a list, which is how it comes beside an offer.
            self.cycle.keep_alive &= parser.should_keep_alive()
            self.cycle.transport = cast(asyncio.Transport, _HeadWithBody(self.transport, self.loop))

    def on_message_complete(self) -> None:
        if not self.parser.head:
            super().on_message_complete()
