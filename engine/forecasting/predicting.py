"""From a fitted model to its bounded forecast."""

import functools

import numpy as np

from engine.contract.method import P
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import Notice, overflow
from engine.forecasting.fitting import Fitted
from engine.forecasting.future import Forecast, Interval
from engine.forecasting.options import PredictionOptions
from engine.kernels.summaries import all_finite, extremes

TRUSTED_STRAIGHT_STEPS = 5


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
