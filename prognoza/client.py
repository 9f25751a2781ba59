"""Frames worked on by a service."""

import io
import itertools
import random
import time
from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeVar

import httpx
import orjson
import polars as pl

from engine.core.errors import ForecastError
from prognoza.calls import Call
from prognoza.forecaster import Advance, Forecaster, Part
from prognoza.splitting import Splitter, sample
from service.sheets.rows import SUMMARY_SHEETS, table_rows

T = TypeVar("T")
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS, CONNECT_SECONDS = 0.5, 30.0, 10.0
BYTES_AT_ONCE = 2**22
# A frame with fewer rows than this for each series allowed is tried whole, without counting its series.
FEW_ROWS = 10
_ROUTES = {"forecast": "/v1/table", "backtest": "/v1/table/backtest", "anomalies": "/v1/table/anomalies"}
_TOO_MUCH = ("too_large", "work_limit_exceeded", "deadline_exceeded")
_ROLES = ("date_column", "id_columns", "value_columns", "regressor_columns", "date_order", "decimal", "keep_totals")


class _Again(Exception):
    """The same request may yet succeed. `error` is raised if it never does."""

    def __init__(self, error: Exception, seconds: float = 0.0) -> None:
        self.error, self.seconds = error, seconds


def _problem(problem: Any, retry_after: str = "") -> Exception:
    errors = problem.get("errors")
    error = ForecastError(problem["code"], problem["detail"], errors[0]["pointer"] if errors else None)
    return _Again(error, float(retry_after) if retry_after.isdigit() else 0.0) if problem["status"] == 503 else error


def _require_success(response: httpx.Response) -> None:
    if response.status_code == httpx.codes.OK:
        return
    if "problem+json" in response.headers.get("content-type", ""):
        raise _problem(orjson.loads(response.read()), response.headers.get("retry-after", ""))
    if response.status_code == httpx.codes.REQUEST_ENTITY_TOO_LARGE:
        raise ForecastError("too_large", "A proxy before the service refused the frame as too large.")
    error = ConnectionError(f"{response.url.host} answered {response.status_code} {response.reason_phrase}.")
    raise _Again(error) if response.status_code in (429, 502, 503, 504) else error


def _documents(response: httpx.Response) -> Iterator[tuple[Any, int]]:
    """Each with its size. Only a line feed ends a line: an id may hold other line breaks."""
    begun: list[bytes] = []
    for data in response.iter_bytes():
        *ended, rest = data.split(b"\n")
        for end in ended:
            if line := b"".join([*begun, end]):
                yield orjson.loads(line), len(line)
            begun = []
        begun.append(rest)


def _parquet(table: pl.DataFrame) -> bytes:
    table.write_parquet(out := io.BytesIO())
    return out.getvalue()


class Client(Forecaster):
    """A frame of over `part_rows` rows or `part_series` series is sent in parts, each tried `retries` more times.

    `timeout` is the longest silence, in seconds. A service that stays out of reach raises `ConnectionError`.
    """

    def __init__(
        self,
        url: str,
        api_key: str | None = None,
        *,
        retries: int = 6,
        timeout: float = 60.0,
        part_rows: int = 1_000_000,
        part_series: int = 20_000,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self.url, self.retries, self.part_rows, self.part_series = url, retries, part_rows, part_series
        self._headers = {"authorization": f"Bearer {api_key}"} if api_key else {}
        self._timeout, self._transport = httpx.Timeout(timeout, connect=min(timeout, CONNECT_SECONDS)), transport

    def _retried(self, attempt: Callable[[], T]) -> T:
        for tries in itertools.count():
            try:
                return attempt()
            except httpx.UnsupportedProtocol:
                raise ValueError("The service's address must start with http:// or https://.") from None
            except httpx.TransportError as error:
                again = _Again(ConnectionError(f"The service cannot be reached: {error or type(error).__name__}"))
            except _Again as error:
                again = error
            if tries >= self.retries:
                break
            pause = max(again.seconds, FIRST_PAUSE_SECONDS * 2**tries * random.uniform(0.5, 1))
            time.sleep(min(pause, LONGEST_PAUSE_SECONDS))
        raise again.error

    def _read(self, http: httpx.Client, table: pl.DataFrame, call: Call) -> Any:
        query, body = tuple(pair for pair in call.query if pair[0] in _ROLES), _parquet(table)

        def attempt() -> Any:
            _require_success(response := http.post("/v1/table/read", params=query, content=body))
            return orjson.loads(response.content)

        return self._retried(attempt)

    def _streamed(self, response: httpx.Response, call: Call, unwanted: Collection[str], count: Advance) -> Part:
        names = [name for name in call.tables if name not in SUMMARY_SHEETS]
        pieces, results, held, failed = [], list[Any](), 0, 0
        for document, size in _documents(response):
            if "problem" in document:
                raise _problem(document["problem"])
            if "summary" in document or held > BYTES_AT_ONCE:
                pieces.append({name: table_rows(name, results, call.layout) for name in names})
                results, held = [], 0
            if "summary" in document:
                return Part(pieces, document["summary"], document["reading"], failed)
            if document["id"] not in unwanted:
                results.append(document)
                held, failed = held + size, failed + bool(document["error"] and not document.get("is_group"))
                count(1)
        raise _Again(ConnectionError("The answer ended before it was complete."))

    def _part(
        self, http: httpx.Client, table: pl.DataFrame, call: Call, advance: Advance, unwanted: Collection[str] = ()
    ) -> Part:
        body, headers = _parquet(table), {"accept": "application/x-ndjson"}

        def attempt() -> Part:
            counted = 0

            def count(more: int) -> None:
                nonlocal counted
                counted += more
                advance(more)

            try:
                with http.stream("POST", _ROUTES[call.task], params=tuple(call.query), content=body, headers=headers) as sent:
                    _require_success(sent)
                    advance(0, int(sent.headers.get("x-result-count", 0)) or None)
                    return self._streamed(sent, call, unwanted, count)
            except Exception:
                advance(-counted)
                raise

        return self._retried(attempt)

    def _in_parts(self, http: httpx.Client, table: pl.DataFrame, call: Call, advance: Advance, halved: bool) -> list[Part] | None:
        """None if the frame cannot be split, or need not be."""
        try:
            reading = self._read(http, sample(table), call)["reading"]
        except ForecastError:
            return None
        if (splitter := Splitter.of(table, reading, "aggregate" in call.options)) is None:
            return None
        count = len(splitter.sizes)
        most = max(self.part_series // len(reading["value_columns"]), 1)
        waiting = splitter.spans(self.part_rows, min(most, -(-count // 2)) if halved else most)
        if len(waiting) < 2:
            return None
        call = call.with_options(id_columns=reading["id_columns"], value_columns=reading["value_columns"])
        latest = [] if splitter.latest is None else self._read(http, splitter.rows_of(range(0)), call)["series"]
        parts = []
        advance(0, count * len(reading["value_columns"]))
        while waiting:
            span = waiting.pop(0)
            unwanted = {series["id"] for series in latest if splitter.borrows_latest(span)}
            try:
                parts.append(self._part(http, splitter.rows_of(span), call, lambda more, _=None: advance(more), unwanted))
            except ForecastError as error:
                if error.code not in _TOO_MUCH or len(span) == 1:
                    raise
                waiting[:0] = span[: len(span) // 2], span[len(span) // 2 :]
        return parts

    def _answer(self, table: pl.DataFrame, call: Call, advance: Advance) -> list[Part]:
        options = {"headers": self._headers, "timeout": self._timeout, "transport": self._transport}
        with httpx.Client(base_url=self.url, **options) as http:  # type: ignore[arg-type]
            if call.needs_all_series:
                return [self._part(http, table, call, advance)]
            is_large = table.height > min(self.part_rows, FEW_ROWS * self.part_series)
            if is_large and (parts := self._in_parts(http, table, call, advance, halved=False)):
                return parts
            try:
                return [self._part(http, table, call, advance)]
            except ForecastError as error:
                if error.code in _TOO_MUCH and (parts := self._in_parts(http, table, call, advance, halved=True)):
                    return parts
                raise
