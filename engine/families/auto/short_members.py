"""The members for a series of ordinary length. Each gives a path: fitted values and forecast, end to end.

A new member is one function and one line in `SHORT_MEMBERS`; the gate must then be trained again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.families.auto.workings import FEWEST_VALUES, Workings, additive_ets, theta
from engine.kernels.auto_members import bucket_means, drifting_path, phase_median_path, spread_buckets
from engine.kernels.auto_panel import ADJUSTED, ADJUSTED_LOGS, LOGS, VALUES

Forecaster = Callable[[Workings], Floats]


class ShortMember(NamedTuple):
    name: str
    description: str
    basis: int
    """What the path is in. The season is put back, and logarithms are undone, for all members at once."""
    forecast: Forecaster


def theta_on_logs(known: Workings) -> Floats:
    return theta(known.steady, known.horizon, dynamic=known.positive).path


def ets_adjusted(known: Workings) -> Floats:
    """With no season to take off it would be the first member again, so standard Theta takes its place."""
    if known.seasonal:
        return known.fit_ets(known.adjusted, False).path
    return theta(known.adjusted, known.horizon, dynamic=False).path


def ets_on_logs(known: Workings) -> Floats:
    adjusted = known.z - known.recent_season[: known.z.size]
    return additive_ets(adjusted, 0.1 if known.period > 1 else 0.3, known.horizon, known.budget) + known.recent_season


def _aggregated(known: Workings, bucket: int, forecast: Callable[[Floats, int], Floats]) -> Floats:
    bucket = max(min(bucket, known.z.size // FEWEST_VALUES), 1)
    ahead = known.horizon // bucket + 3
    path = forecast(bucket_means(known.adjusted, bucket), ahead)
    return spread_buckets(path[-ahead:], bucket, known.z.size, known.horizon)


def short_aggregates(known: Workings) -> Floats:
    return _aggregated(known, max(known.cycle // 4, 2), lambda a, ahead: additive_ets(a, 0.3, ahead, known.budget))


def long_aggregates(known: Workings) -> Floats:
    return _aggregated(known, max(known.cycle, 3), lambda a, ahead: theta(a, ahead, dynamic=False).path)


def seasonal_median(known: Workings) -> Floats:
    return phase_median_path(known.y, known.repeating_period, known.horizon)


def naive(known: Workings) -> Floats:
    return drifting_path(known.adjusted, 0, known.horizon)


def drift(known: Workings) -> Floats:
    return drifting_path(known.adjusted, known.z.size, known.horizon)


def growth(known: Workings) -> Floats:
    return drifting_path(known.steady, max(2 * known.cycle, 5), known.horizon)


SHORT_MEMBERS = (
    ShortMember("ets", "every ETS form, averaged by AICc", VALUES, lambda known: known.ets.path),
    ShortMember("theta", "dynamic optimised Theta", ADJUSTED, lambda known: known.theta.path),
    ShortMember("theta-log", "dynamic optimised Theta on logarithms", ADJUSTED_LOGS, theta_on_logs),
    ShortMember("ets-adjusted", "ETS on the seasonally adjusted series", ADJUSTED, ets_adjusted),
    ShortMember("ets-log", "ETS on logarithms, with a season weighted to recent cycles", LOGS, ets_on_logs),
    ShortMember("arima", "a fixed-order ARIMA model on logarithms", LOGS, lambda known: known.arima.path),
    ShortMember("aggregate-short", "ETS on short temporal aggregates", ADJUSTED, short_aggregates),
    ShortMember("aggregate-long", "standard Theta on long temporal aggregates", ADJUSTED, long_aggregates),
    ShortMember("seasonal-naive", "the last cycle, repeated", LOGS, lambda known: known.last_cycle),
    ShortMember("seasonal-growth", "the last two cycles, with their growth", LOGS, lambda known: known.grown_cycles),
    ShortMember("seasonal-median", "each phase's median over the last five cycles", VALUES, seasonal_median),
    ShortMember("naive", "the last adjusted value", ADJUSTED, naive),
    ShortMember("drift", "the last adjusted value, with the mean change", ADJUSTED, drift),
    ShortMember("growth", "the last adjusted value, with the recent rate of growth", ADJUSTED_LOGS, growth),
    ShortMember("mean-reversion", "a return to the mean", ADJUSTED, lambda known: known.plain.mean_reversion),
    ShortMember("trend-reversion", "a return to the trend line", ADJUSTED, lambda known: known.plain.trend_reversion),
    ShortMember("local-trend", "the latest trend, damped", ADJUSTED, lambda known: known.plain.local_trend),
    ShortMember("recent-median", "the median of the latest values", ADJUSTED, lambda known: known.plain.recent_median),
    ShortMember("long-median", "the median of the last five cycles", ADJUSTED, lambda known: known.plain.long_median),
)
BASES = np.array([member.basis for member in SHORT_MEMBERS])
