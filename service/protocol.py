"""HTTP/1.1 that declines an offered upgrade and still reads the body.

Java's HttpClient and `curl --http2` offer HTTP/2 with every request. uvicorn's fast parser stops at the head
of such a request and loses its body, so a new parser reads the request again without the offer.
"""

from typing import Any

from httptools import HttpParserUpgrade, HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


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


class Http(HttpToolsProtocol):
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

    def on_message_complete(self) -> None:
        if not self.parser.head:
            super().on_message_complete()
