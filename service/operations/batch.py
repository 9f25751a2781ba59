"""Forecasts a batch's chunks, each series failing alone, and joins the results."""

import logging
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.core.arrays import quiet
from engine.core.budget import Budget
from engine.core.errors import Failure, ForecastError, Notice, OverBudget
from engine.data.series import Series
from engine.forecasting.fitting import fit_method, periods_used
from engine.forecasting.options import PredictionOptions
from engine.forecasting.pipeline import run_forecast
from engine.forecasting.predicting import predict
from engine.measures.pooled_accuracy import Tally
from engine.tasks.backtest import BacktestOptions, backtest_tally
from service.coding import Answer, encode
from service.operations.context import Context
from service.operations.planning import Item, chosen_method
from service.problems import Refusal
from service.schemas.batch import BatchOptions, BatchSummary, SeriesResult

_log = logging.getLogger("prognoza")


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
