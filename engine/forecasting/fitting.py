"""From a series to a fitted model and its bounded forecast: period, adjustment, search and fit."""

import functools
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from engine.contract.method import Fit, Method, P
from engine.contract.search_options import SearchOptions
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice, overflow
from engine.data.series import Series
from engine.families.seasonal_adjustment import Adjustment
from engine.forecasting.options import PredictionOptions
from engine.forecasting.results import Forecast, Interval
from engine.kernels.summaries import all_finite, extremes
from engine.patterns.periods import settle_period
from engine.search.holdout import Holdout
from engine.search.report import SearchReport
from engine.search.runner import run_search

TRUSTED_STRAIGHT_STEPS = 5
_DEFAULT_SEARCH = SearchOptions()


@dataclass(frozen=True, eq=False)
class Fitted(Generic[P]):
    series: Series
    fit: Fit[P]
    search: SearchReport | None
    adjustment: Adjustment | None
    notices: list[Notice]


def prepare_series(method: Method[P], series: Series, adjusted: bool, budget: Budget) -> Series:
    """The series with the period that the method will use, and only the regressors that it can."""
    series.require_observed()
    if series.regressors and not method.takes_regressors:
        detail = f"{method.name} cannot use regressors or holidays. Use auto, arima or seasonal-dummies."
        raise ForecastError("regressors_not_supported", detail, "/regressors")
    if adjusted and method.season == "required":
        detail = f"{method.name} has a season of its own. Leave seasonal_adjustment out."
        raise ForecastError("conflicting_options", detail, "/seasonal_adjustment")
    if adjusted or method.season == "required":
        return settle_period(series, budget, needed_by="Seasonal adjustment" if adjusted else method.name)
    return settle_period(series, budget) if method.season == "detected" else series


def fit_method(
    method: Method[P],
    series: Series,
    params: P,
    options: PredictionOptions,
    budget: Budget,
    threshold: float | None = None,
) -> Fitted[P]:
    budget.allow("max_horizon", options.horizon, "The horizon", "/horizon")
    kind = options.seasonal_adjustment
    series = prepare_series(method, series, kind is not None, budget)
    if series.horizon != options.horizon:
        series = replace(series, horizon=options.horizon)
    budget.require(method.cost(series, params))
    adjustment = None if kind is None else Adjustment.of(series, kind)
    inner = searched = adjustment.removed(series) if adjustment else series
    search = options.search or _DEFAULT_SEARCH
    holdout = Holdout.plan(inner, search, options.horizon, threshold)
    if holdout and kind:
        # Indices that had seen the holdout would flatter every candidate.
        searched = Adjustment.of(series.head(holdout.origins[0]), kind).removed(series)
        holdout = replace(holdout, series=searched)
    found = run_search(method, searched, params, search, holdout, budget)
    fit = found.fit if found and found.fit else method.fit(inner, found.params if found else params, budget)
    notices = [*series.notices, *(found.notices if found else ()), *fit.notices]
    if found is None and options.search is not None:
        message = f"search has no effect: {method.name} has no open parameter that a search could choose."
        notices.append(Notice("nothing_to_search", message))
    notices = list({(notice.code, notice.message): notice for notice in notices}.values())
    return Fitted(
        series, adjustment.restored(fit) if adjustment else fit, found.report if found else None, adjustment, notices
    )


def periods_used(fitted: Fitted[P]) -> list[int]:
    return list((None if fitted.adjustment else fitted.fit.periods) or fitted.series.periods or (1,))


def _forecast_notices(fitted: Fitted[P], forecast: Forecast, was_cut: bool) -> list[Notice]:
    notices = []
    if forecast.standard_errors is None:
        notices.append(
            Notice("no_intervals", "The history is too short to show the spread, so there are no intervals.")
        )
    if fitted.fit.straight and forecast.values.size > TRUSTED_STRAIGHT_STEPS:
        message = f"An undamped trend is trusted for about {TRUSTED_STRAIGHT_STEPS} steps. Consider a damped one."
        notices.append(Notice("long_horizon", message))
    if was_cut:
        notices.append(Notice("forecast_bounded", "The forecast reached a bound and was cut off there."))
    if fitted.series.lowest >= 0 and extremes(forecast.values)[0] < 0:
        message = "The history is never negative, but the forecast is. Set lower_bound to 0, or damp the trend."
        notices.append(Notice("negative_forecast", message))
    return notices


@functools.lru_cache(maxsize=64)
def _chances(levels: tuple[float, ...]) -> Floats:
    return np.array([0.5 + side * level / 200 for level in levels for side in (-1, 1)])


def predict(fitted: Fitted[P], options: PredictionOptions, budget: Budget) -> tuple[Forecast, list[Notice]]:
    horizon, levels = options.horizon, options.interval_levels
    budget.require(horizon * (fitted.fit.seconds_per_step + 2e-9 * horizon + 2e-7 * len(levels)))
    prediction = fitted.fit.predict(horizon)
    table, errors = prediction.mean[None], prediction.standard_errors
    if prediction.quantiles is not None and levels:
        table = np.concatenate([table, prediction.quantiles(_chances(levels))])
    low, high = options.lower_bound, options.upper_bound
    if low is None and fitted.fit.floor is not None and (high is None or high >= fitted.fit.floor):
        low = fitted.fit.floor
    if low is not None or high is not None:
        table = np.clip(table, low, high)
    if not all_finite(table.ravel()) or (errors is not None and not all_finite(errors)):
        raise overflow("The forecast", "Use a shorter horizon, a damped trend or smaller units.")
    mean = table[0]
    forecast = Forecast(
        mean,
        fitted.series.timestamps(fitted.series.size, horizon),
        errors,
        None if errors is None else errors / np.abs(mean) * 100,
        [Interval(level, table[2 * k + 1], table[2 * k + 2]) for k, level in enumerate(levels[: len(table) // 2])],
    )
    was_cut = (low is not None or high is not None) and bool((mean != prediction.mean).any())
    return forecast, fitted.notices + _forecast_notices(fitted, forecast, was_cut)
