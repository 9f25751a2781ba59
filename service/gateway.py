"""What surrounds every request: its id, the API key check, the last resort for faults, a log line and metrics."""

import hashlib
import hmac
import logging
import random
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.logs import log_line, log_soon
from service.problems import Refusal, own_fault
from service.routers.responses import problem_response
from service.settings import Settings
from service.telemetry import count_request

OPEN_PATHS = ("/healthz", "/readyz", "/", "/docs", "/openapi.json")
_PLAIN_ID = re.compile(rb"[\w.:=-]{1,128}")
_log = logging.getLogger("prognoza")


class Gateway:
    """ASGI middleware."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        # Digests have one length, so comparing them reveals nothing of a key's.
        self._keys = [hashlib.sha256(key.encode()).digest() for key in settings.api_keys]

    def _allowed(self, scope: Scope, headers: dict[bytes, bytes]) -> bool:
        if not self._keys:
            return True
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        if path in OPEN_PATHS or path.startswith("/static/"):
            return True
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        given = hashlib.sha256(headers.get(b"x-api-key") or (token if scheme.lower() == b"bearer" else b"")).digest()
        return sum(hmac.compare_digest(given, key) for key in self._keys) > 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, headers, status = time.perf_counter(), dict(scope["headers"]), 0
        request_id = headers.get(b"x-request-id", b"")
        if not _PLAIN_ID.fullmatch(request_id):
            request_id = b"%032x" % random.getrandbits(128)

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message.get("headers", ()),
                    (b"x-request-id", request_id),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            if self._allowed(scope, headers):
                return await self._app(scope, receive, stamped)
            refusal = Refusal(401, "unauthorized", "Send a valid API key in X-API-Key, or as a Bearer token.")
            return await problem_response(refusal)(scope, receive, stamped)
        except Exception:
            _log.exception("a request failed unexpectedly", extra={"fields": {"request_id": request_id.decode()}})
            if not status:
                await problem_response(own_fault())(scope, receive, stamped)
        finally:
            operation, seconds = getattr(scope.get("route"), "name", "other"), time.perf_counter() - start
            count_request(operation, status, seconds)
            level = logging.DEBUG if operation in ("health", "readiness") else logging.INFO
            if _log.isEnabledFor(level):
                fields = {"method": scope["method"], "operation": operation, "status": status}
                log_soon(
                    log_line(
                        "info",
                        "request",
                        request_id=request_id.decode(),
                        **fields,
                        milliseconds=round(seconds * 1e3, 2),
                    )
                )
