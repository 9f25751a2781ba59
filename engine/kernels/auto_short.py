"""The light members for a series of ordinary length, and every member's path in the values' own units.

A path is the fitted values and the forecast, end to end. A new member is one function, a field of `Paths`, a line
of `member_paths` and its description in `short_members.py`; the gate must then be trained again.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.auto_features import TINY
from engine.kernels.auto_members import (
    bucket_means,
    drifting_path,
    middle_of,
    phase_median_path,
    plain_paths,
    repeating_paths,
    shrunken_figure,
    spread_buckets,
)
from engine.kernels.compile import helper, kernel
from engine.kernels.summaries import extremes
from engine.kernels.theta import fit_theta, theta_path

FEWEST_VALUES, LONGEST_CYCLE, RECENT_MEMORY = 4, 12, 0.6
# Times the median.
LARGEST_LONE_PEAK = 20.0


class SeasonFacts(NamedTuple):
    season_kept: float
    log_season_size: float
    season_change: float
    recent_season_noise: float


class Workings(NamedTuple):
    """What the members share. A series that is not positive has no logarithms, and stands for them itself."""

    y: Floats
    """Complete, and near 1."""
    z: Floats
    """Its logarithms."""
    season: Floats
    """Of z, along the series and the horizon."""
    recent_season: Floats
    """The same, weighted to recent cycles."""
    steady: Floats
    """z without the season."""
    adjusted: Floats
    """y without the season."""
    positive: bool
    seasonal: bool
    period: int
    """Unless `seasonal`, it only sets time scales."""
    cycle: int
    repeating_period: int
    """A season seen less than twice cannot be split off, but can be repeated."""
    horizon: int


class Paths(NamedTuple):
    ets: Floats
    theta: Floats
    theta_log: Floats
    ets_adjusted: Floats
    ets_log: Floats
    arima: Floats
    aggregate_short: Floats
    aggregate_long: Floats
    seasonal_naive: Floats
    seasonal_growth: Floats
    seasonal_median: Floats
    naive: Floats
    drift: Floats
    growth: Floats
    mean_reversion: Floats
    trend_reversion: Floats
    local_trend: Floats
    recent_median: Floats
    long_median: Floats


MEMBER_COUNT = len(Paths._fields)


@helper
def _split_seasons(z: Floats, period: int, steady: Floats, latest: Floats) -> SeasonFacts:
    if period == 1:
        return SeasonFacts(0.0, 0.0, 0.0, 0.0)
    figure, kept, noise = shrunken_figure(z, period, 1.0)
    recent, _, recent_noise = shrunken_figure(z, period, RECENT_MEMORY)
    size = moved = 0.0
    for phase in range(period):
        size, moved = size + figure[phase] ** 2 / period, moved + (recent[phase] - figure[phase]) ** 2 / period
        for t in range(phase, steady.size, period):
            steady[t], latest[t] = figure[phase], recent[phase]
    noise += TINY
    return SeasonFacts(
        season_kept=kept,
        log_season_size=np.log1p(np.sqrt(size) / noise),
        season_change=np.sqrt(moved) / noise,
        recent_season_noise=recent_noise / noise,
    )


@kernel
def work_out(y: Floats, period: int, seasonal: bool, horizon: int) -> tuple[Workings, SeasonFacts]:
    size, positive = y.size, extremes(y)[0] > 0
    z, steady, adjusted = np.empty(size), np.empty(size), np.empty(size)
    season, recent = np.zeros(size + horizon), np.zeros(size + horizon)
    for t in range(size):
        z[t] = np.log(y[t]) if positive else y[t]
    facts = _split_seasons(z, period if seasonal else 1, season, recent)
    for t in range(size):
        steady[t] = z[t] - season[t]
        adjusted[t] = np.exp(steady[t]) if positive else steady[t]
    cycle, repeating = min(period, LONGEST_CYCLE), period if size > period else 1
    return Workings(
        y, z, season, recent, steady, adjusted, positive, seasonal, period, cycle, repeating, horizon
    ), facts


@kernel
def theta(a: Floats, horizon: int, dynamic: bool) -> tuple[Floats, float, float]:
    """The path, α and the line's weight."""
    alpha, weight, start = fit_theta(a, dynamic, np.nan, np.nan if dynamic else 0.5, np.nan)
    return theta_path(a, dynamic, alpha, weight, start, horizon), alpha, weight


@kernel
def aggregates(adjusted: Floats, bucket: int, horizon: int) -> tuple[Floats, int, int]:
    """The buckets' means, their length, and how many of them to forecast."""
    bucket = max(min(bucket, adjusted.size // FEWEST_VALUES), 1)
    return bucket_means(adjusted, bucket), bucket, horizon // bucket + 3


@helper
def _long_aggregates(known: Workings) -> Floats:
    means, bucket, ahead = aggregates(known.adjusted, max(known.cycle, 3), known.horizon)
    return spread_buckets(theta(means, ahead, False)[0][-ahead:], bucket, known.y.size, known.horizon)


@helper
def _unlogged(path: Floats, positive: bool) -> Floats:
    for t in range(path.size if positive else 0):
        path[t] = np.exp(path[t])
    return path


@helper
def _seasoned(path: Floats, factors: Floats, positive: bool) -> Floats:
    for t in range(path.size):
        path[t] = path[t] * factors[t] if positive else path[t] + factors[t]
    return path


@helper
def _repeatable(known: Workings) -> Floats:
    """The values to repeat, on logarithms if they are positive. An extreme that was seen only once is left out."""
    z = known.z.copy()
    if known.positive and not known.seasonal and known.repeating_period > 1:
        middle = middle_of(known.z.copy(), z.size)
        for t in range(z.size):
            z[t] = middle if abs(z[t] - middle) > np.log(LARGEST_LONE_PEAK) else z[t]
    return z


@kernel
def member_paths(
    known: Workings, ets: Floats, ets_adjusted: Floats, ets_log: Floats, arima: Floats, aggregate_short: Floats
) -> tuple[Matrix, float, float]:
    """A row for each member, then Theta's α and weight. The paths that are passed in are used up."""
    adjusted, steady, horizon, logs = known.adjusted, known.steady, known.horizon, known.positive
    season = _unlogged(known.season.copy(), logs)
    plain = plain_paths(adjusted, known.cycle, horizon)
    repeatable = _repeatable(known)
    repeating = repeating_paths(repeatable, known.repeating_period, horizon)
    dynamic_theta, alpha, weight = theta(adjusted, horizon, True)
    paths = Paths(
        ets=ets,
        theta=_seasoned(dynamic_theta, season, logs),
        theta_log=_seasoned(_unlogged(theta(steady, horizon, logs)[0], logs), season, logs),
        ets_adjusted=_seasoned(ets_adjusted, season, logs),
        ets_log=_unlogged(ets_log, logs),
        arima=_unlogged(arima, logs),
        aggregate_short=_seasoned(aggregate_short, season, logs),
        aggregate_long=_seasoned(_long_aggregates(known), season, logs),
        seasonal_naive=_unlogged(repeating[0], logs),
        seasonal_growth=_unlogged(repeating[1], logs),
        seasonal_median=phase_median_path(_unlogged(repeatable, logs), known.repeating_period, horizon),
        naive=_seasoned(drifting_path(adjusted, 0, horizon), season, logs),
        drift=_seasoned(drifting_path(adjusted, adjusted.size, horizon), season, logs),
        growth=_seasoned(_unlogged(drifting_path(steady, max(2 * known.cycle, 5), horizon), logs), season, logs),
        mean_reversion=_seasoned(plain.mean_reversion, season, logs),
        trend_reversion=_seasoned(plain.trend_reversion, season, logs),
        local_trend=_seasoned(plain.local_trend, season, logs),
        recent_median=_seasoned(plain.recent_median, season, logs),
        long_median=_seasoned(plain.long_median, season, logs),
    )
    table = np.empty((MEMBER_COUNT, season.size))
    for row, path in enumerate(paths):
        for t in range(path.size):
            table[row, t] = path[t]
    return table, alpha, weight
