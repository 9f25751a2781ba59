"""A batch in three stages: plan it in chunks, forecast each chunk anywhere, and join the results."""

import logging
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from engine.accuracy import Tally
from engine.arrays import quiet
from engine.backtest import BacktestOptions, backtest_tally
from engine.budget import Budget
from engine.errors import Failure, ForecastError, Notice, OverBudget
from engine.fitting import fit_method, periods_used, predict
from engine.inputs import SeriesOptions, build_series
from engine.method import Method
from engine.options import PredictionOptions
from engine.pipeline import run_forecast
from engine.records import Strict
from engine.series import Series
from service.operations.coding import Answer, encode, json_text, loads, validate
from service.operations.context import Context
from service.problems import Refusal, too_large
from service.schemas.batch import BatchEnvelope, BatchOptions, BatchSeries, BatchSummary, SeriesResult
from service.schemas.methods import with_defaults

CHUNK_SECONDS = 0.2
NUMBERS_PER_POINT_IN_DETAIL = 6
_log = logging.getLogger("prognoza")


class Item(Protocol):
    """A series that has not been checked yet."""

    @property
    def id(self) -> str: ...

    @property
    def size(self) -> int: ...

    def build(self, options: BatchOptions, budget: Budget) -> Series: ...

    def locate(self, failure: Failure) -> Failure:
        """The failure in terms of what was sent."""


@dataclass(frozen=True)
class JsonItem:
    position: int
    data: Any

    def _field(self, name: str) -> Any:
        return self.data.get(name) if isinstance(self.data, dict) else None

    @property
    def id(self) -> str:
        given = self._field("id")
        return str(given if type(given) in (str, int) else self.position)[:1000]

    @property
    def size(self) -> int:
        values = self._field("values")
        return len(values) if isinstance(values, list) else 0

    def build(self, options: BatchOptions, budget: Budget) -> Series:
        data = self.data
        if isinstance(data, dict):
            own = {name for name, value in data.items() if value is not None}
            own |= {"period", "periods"} if own & {"period", "periods"} else set()
            data = data | {name: getattr(options, name) for name in SeriesOptions.model_fields if name not in own}
            data["id"] = self.id if type(data.get("id")) is int else data.get("id")
        return build_series(validate(BatchSeries, data), options.horizon, budget)

    def locate(self, failure: Failure) -> Failure:
        field = (failure.pointer or "/").split("/")[1]
        shared = field in BatchOptions.model_fields.keys() - SeriesOptions.model_fields.keys()
        pointer = (
            "/method"
            if field == "params"
            else failure.pointer
            if shared
            else f"/series/{self.position}{failure.pointer or ''}"
        )
        return replace(failure, pointer=pointer)


@dataclass(frozen=True)
class Plan:
    options: BatchOptions
    chunks: list[bytes]
    seconds: float
    count: int


@dataclass(frozen=True)
class Done:
    """A chunk's results, encoded."""

    content: bytes
    count: int
    failed: int
    tally: Tally
    first_error: str | None
    warnings: dict[str, str]
    """The first message of each code."""

    @classmethod
    def of(cls, content: bytes, results: Sequence[SeriesResult], tally: Tally) -> "Done":
        errors = [f"{result.id}: {result.error.detail}" for result in results if result.error]
        warnings = {
            notice.code: f"{result.id}: {notice.message}" for result in reversed(results) for notice in result.warnings
        }
        return cls(content, len(results), len(errors), tally, errors[0] if errors else None, warnings)


def chosen_method(options: BatchOptions) -> tuple[Method[Any], Strict]:
    return options.method.chosen if options.method else with_defaults("auto")


def _chunked(items: Sequence[Item], options: BatchOptions) -> Iterator[tuple[list[Item], float]]:
    (method, params), costs = chosen_method(options), dict[int, float]()
    chunk: list[Item] = []
    seconds = 0.0
    for item in items:
        if item.size not in costs:
            alike = Series(np.zeros(item.size), (options.period or 12,))
            costs[item.size] = (method.cost(alike, params) + 2e-4 + 1e-6 * options.horizon) * (
                1 + (options.backtest_windows or 0)
            )
        chunk.append(item)
        seconds += costs[item.size]
        if seconds > CHUNK_SECONDS:
            yield chunk, seconds
            chunk, seconds = [], 0.0
    if chunk:
        yield chunk, seconds


def check_options(context: Context, options: BatchOptions) -> None:
    options.check()
    context.budget.allow("max_horizon", options.horizon, "The horizon", "/horizon")
    context.budget.allow("max_period", max([options.period or 1, *(options.periods or ())]), "The period", "/period")


def make_plan(context: Context, options: BatchOptions, items: Sequence[Item]) -> Plan:
    settings = context.settings
    check_options(context, options)
    if len(items) > settings.max_series:
        raise too_large("The number of series", "max_series", settings.max_series)
    numbers = len(items) * options.horizon * (3 + 2 * len(options.interval_levels)) * (1 + 3 * options.details)
    numbers += options.details * NUMBERS_PER_POINT_IN_DETAIL * sum(item.size for item in items)
    if numbers > settings.max_answer_numbers:
        raise too_large("The count of numbers in the answer", "max_answer_numbers", settings.max_answer_numbers)
    chunks = [(pickle.dumps(chunk), seconds) for chunk, seconds in _chunked(items, options)]
    return Plan(options, [chunk for chunk, _ in chunks], sum(seconds for _, seconds in chunks), len(items))


def plan_batch(context: Context, body: bytes) -> Plan:
    request = validate(BatchEnvelope, loads(json_text(body, context.settings, many_series=True)))
    options = BatchOptions.model_construct(**{name: getattr(request, name) for name in BatchOptions.model_fields})
    items = [
        JsonItem(position, data) for position, data in enumerate(request.series[: context.settings.max_series + 1])
    ]
    return make_plan(context, options, items)


def _with_accuracy(
    result: SeriesResult, series: Series, options: BatchOptions, budget: Budget
) -> tuple[SeriesResult, Tally]:
    shared = {name: getattr(options, name) for name in PredictionOptions.model_fields}
    shared["levels"] = []
    try:
        tally = backtest_tally(
            *chosen_method(options),
            series,
            BacktestOptions.model_construct(**shared, windows=options.backtest_windows),
            budget,
        )
    except ForecastError as error:
        return replace(result, warnings=[*result.warnings, Notice("backtest_skipped", error.detail)]), Tally()
    return replace(result, accuracy=tally.accuracy()), tally


def _forecast(item: Item, options: BatchOptions, budget: Budget) -> tuple[SeriesResult, Tally]:
    (method, params), series = chosen_method(options), item.build(options, budget)
    if options.details:
        whole = run_forecast(method, series, params, options, budget)
        result = SeriesResult(item.id, method.name, whole.period, whole.forecast, None, whole, whole.warnings, None)
    else:
        fitted = fit_method(method, series, params, options, budget)
        forecast, notices = predict(fitted, options, budget)
        result = SeriesResult(item.id, method.name, periods_used(fitted)[0], forecast, None, None, notices, None)
    return _with_accuracy(result, series, options, budget) if options.backtest_windows else (result, Tally())


@quiet
def forecast_items(context: Context, items: Sequence[Item], options: BatchOptions) -> tuple[list[SeriesResult], Tally]:
    results, total = [], Tally()
    is_final = context.budget.seconds >= context.settings.max_work_seconds
    # A quick attempt shares its allowance among the series; a final one gives each the whole limit.
    budget = context.budget if is_final else context.budget.shared(len(items))
    for item in items:
        budget.check()
        try:
            result, tally = _forecast(item, options, budget)
            results.append(result)
            total = total + tally if tally.count else total
            continue
        except ForecastError as error:
            failure = error.failure
        except Refusal as refusal:
            failure = Failure(refusal.code, refusal.detail, refusal.errors[0].pointer)
        except OverBudget as error:
            if not is_final:
                raise
            failure = Failure("work_limit_exceeded", str(error), None)
        except (ArithmeticError, LookupError, ValueError):
            _log.exception("a series failed unexpectedly")
            failure = Failure("internal_error", "This series met a fault in the service. Please report it.", None)
        results.append(
            SeriesResult(item.id, chosen_method(options)[0].name, None, None, None, None, [], item.locate(failure))
        )
    return results, total


def encoded_results(results: Sequence[SeriesResult], tally: Tally) -> Done:
    return Done.of(encode(results)[1:-1], results, tally)


def forecast_chunk(context: Context, chunk: bytes, options: BatchOptions) -> Done:
    return encoded_results(*forecast_items(context, pickle.loads(chunk), options))


def summarise(options: BatchOptions, done: Sequence[Done]) -> BatchSummary:
    accuracy = sum((chunk.tally for chunk in done), Tally()).accuracy() if options.backtest_windows else None
    return BatchSummary(sum(chunk.count for chunk in done), sum(chunk.failed for chunk in done), accuracy)


def join_json(options: BatchOptions, done: Sequence[Done], **more: Any) -> Answer:
    between = [part for chunk in done for part in (b",", chunk.content)][1:]
    return Answer([b'{"results":[', *between, b"],", encode({"summary": summarise(options, done), **more})[1:]])
