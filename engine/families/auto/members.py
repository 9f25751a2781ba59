"""The members of the blend for a series of ordinary length, and the features that weigh them."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Matrix, steps, zeroed
from engine.core.budget import Budget
from engine.families.smoothing.family import ERRORS, SEASONS, TRENDS, Family, list_forms
from engine.kernels.arima import Data, filter_arima, fit_arima
from engine.kernels.arma import Model, Orders
from engine.kernels.auto_features import error_features, shape_features
from engine.kernels.auto_members import bucket_means, plain_paths, repeating_paths, shrunken_figure, spread_buckets
from engine.kernels.ets_forms import Effort
from engine.kernels.smoothing_recursion import ADDITIVE, NO_SEASON
from engine.kernels.summaries import extremes, root_mean_square
from engine.kernels.theta import fit_theta, theta_path
from engine.patterns.gap_filling import filled

MEMBERS = {
    "ets": "every ETS form, averaged by AICc",
    "theta": "dynamic optimised Theta",
    "theta-log": "dynamic optimised Theta on logarithms",
    "ets-adjusted": "ETS on the seasonally adjusted series",
    "ets-log": "ETS on logarithms, with a season weighted to recent cycles",
    "arima": "a fixed-order ARIMA model on logarithms",
    "aggregate-short": "ETS on short temporal aggregates",
    "aggregate-long": "standard Theta on long temporal aggregates",
    "seasonal-naive": "the last cycle, repeated",
    "seasonal-growth": "the last two cycles, with their growth",
    "naive": "the last adjusted value",
    "drift": "the last adjusted value, with the mean change",
    "mean-reversion": "a return to the mean",
    "trend-reversion": "a return to the overall trend line",
    "local-trend": "the latest trend, damped",
    "recent-median": "the median of the latest values",
}
FEWEST_VALUES = 4
# In place of the period, where none was given or found: a step may then be a year or a minute.
UNKNOWN_SCALE = 0
SOFTNESS, RECENT_MEMORY = 12.0, 0.6
# A member further than this many standard errors from the first is held there.
FURTHEST = 4.0
LONGEST_ARIMA_SEASON = 24
_NO_COLUMNS, _NOT_RAW = np.empty((0, 0)), np.zeros(4, np.int64)
_FITTED_ROWS = np.array([0, 1, 3, 4, 5, 8, 10, 12])


@dataclass(frozen=True, eq=False)
class Panel:
    """At a scale near 1."""

    fitted: Matrix
    forecasts: Matrix
    deviation: Floats
    """The first member's standard errors."""
    features: Floats
    step_features: Matrix
    """A row for each step."""
    failed: list[str]


def _ets(y: Floats, period: int, horizon: int, seasonal: bool, budget: Budget) -> tuple[Floats, Floats, Floats]:
    positive = extremes(y)[0] > 0
    seasons = (SEASONS if positive else (NO_SEASON, ADDITIVE)) if seasonal else (NO_SEASON,)
    # A trend that turns within a few months is noise. Between years it need not be.
    effort = Effort(1, 1e-3, 0.1 if period > 1 else 0.5)
    own_period = period if seasonal else 1
    family = Family.fit(y, own_period, list_forms(TRENDS, seasons, ERRORS[: 1 + positive], own_period), budget, effort)
    weights = family.weights(SOFTNESS)
    traits = np.concatenate(
        [family.forms[:, :1] == (1, 2), family.forms[:, 1:] > 0, family.points[:, :3]], axis=1, dtype=float
    )
    return *family.average(weights, horizon), weights @ traits


def _additive_ets(z: Floats, highest_beta: float, horizon: int, budget: Budget) -> Floats:
    family = Family.fit(z - z[0], 1, list_forms(TRENDS, (NO_SEASON,), (0,), 1), budget, Effort(1, 1e-3, highest_beta))
    return family.average(family.weights(SOFTNESS), horizon)[0] + float(z[0])


def _theta(a: Floats, horizon: int, dynamic: bool = True) -> tuple[Floats, float, float]:
    alpha, weight, start = fit_theta(a, dynamic, np.nan, np.nan if dynamic else 0.5, np.nan)
    return theta_path(a, dynamic, alpha, weight, start, horizon), alpha, weight


def _arima(z: Floats, period: int, horizon: int, budget: Budget) -> tuple[Floats, Floats]:
    """The airline model, or ARIMA(1,1,0) with drift where there is no season."""
    changes, future = z[1:] - z[:-1], np.concatenate([z - z[0], np.full(horizon, np.nan)])
    polynomial, drift = np.zeros(period + 2 if period > 1 else 2), np.zeros(1)
    polynomial[:2] = -1, 1
    if period > 1:
        model, point = Model(Orders(0, 1, 0, 1), _NOT_RAW, period), np.array([0.4, 0.6])
        changes, polynomial[period:] = changes[period:] - changes[:-period], (1, -1)
    else:
        model, point = Model(Orders(1, 0, 0, 0), _NOT_RAW, 1), np.zeros(1)
        drift = np.arange(future.size) * (changes.sum() / changes.size)
        changes = changes - drift[1]
    fit_arima(model, Data(changes, _NO_COLUMNS, polynomial[:1], False), point, np.arange(point.size), 1e-3, budget.stop)
    np.clip(point, -0.9, 0.9, out=point)
    path = (
        filter_arima(model, Data(future - drift, _NO_COLUMNS, polynomial, True), point, budget.stop)[0] + drift + z[0]
    )
    path[: polynomial.size - 1] = np.nan
    return path, np.resize(point, 2)


def _aggregated(a: Floats, bucket: int, horizon: int, by_theta: bool, budget: Budget) -> Floats:
    bucket = max(min(bucket, a.size // FEWEST_VALUES), 1)
    means, ahead = bucket_means(a, bucket), horizon // bucket + 3
    path = _theta(means, ahead, dynamic=False)[0] if by_theta else _additive_ets(means, 0.3, ahead, budget)
    return spread_buckets(path[-ahead:], bucket, a.size, horizon)


def _seasons(z: Floats, period: int, length: int) -> tuple[Floats, Floats, list[float]]:
    """The season over all cycles and weighted to recent ones, along the series and the horizon."""
    if period == 1:
        return np.zeros(length), np.zeros(length), [0.0] * 4
    figure, kept, noise = shrunken_figure(z, period, 1.0)
    recent, _, recent_noise = shrunken_figure(z, period, RECENT_MEMORY)
    phases, noise = np.arange(length) % period, noise + 1e-12
    size, moved = (float(np.sqrt(part @ part / period)) / noise for part in (figure, recent - figure))
    return figure[phases], recent[phases], [kept, math.log1p(size), moved, recent_noise / noise]


def convene(values: Floats, period: int, seasonal: bool, horizon: int, budget: Budget) -> Panel:
    """The values are near 1 and both ends are observed. Unless `seasonal`, the period only sets time scales."""
    unknown, period = period == UNKNOWN_SCALE, max(period, 1)
    season_period, size = period if seasonal else 1, values.size
    y = filled(values, (season_period,))
    positive = bool(y.min() > 0)
    inward, outward = (np.log, np.exp) if positive else (np.asarray, np.asarray)
    z, cycle = inward(y), min(period, 12)
    season, recent, season_features = _seasons(z, season_period, size + horizon)
    steady, latest = z - season[:size], z - recent[:size]
    adjusted = outward(steady)
    first, deviation, ets_features = _ets(values, period, horizon, seasonal, budget)
    theta, alpha, weight = _theta(adjusted, horizon)
    airline = seasonal and period <= LONGEST_ARIMA_SEASON
    arima, arima_features = _arima(z if airline else steady, period if airline else 1, horizon, budget)
    repeating = repeating_paths(z, season_period, horizon)
    paths = np.empty((len(MEMBERS), size + horizon))
    paths[0], paths[1] = first, theta
    paths[2] = outward(_theta(steady, horizon, dynamic=positive)[0])
    paths[3] = _ets(adjusted, period, horizon, False, budget)[0] if seasonal else _theta(adjusted, horizon, False)[0]
    paths[4] = outward(_additive_ets(latest, 0.1 if period > 1 else 0.3, horizon, budget) + recent)
    paths[5] = outward(arima if airline else arima + season)
    paths[6] = _aggregated(adjusted, max(cycle // 4, 2), horizon, False, budget)
    paths[7] = _aggregated(adjusted, max(cycle, 3), horizon, True, budget)
    paths[8:10] = outward(repeating)
    paths[10:] = plain_paths(adjusted, cycle, horizon)
    for rows in (paths[1:4], paths[6:8], paths[10:]):
        rows[:] = rows * np.exp(season) if positive else rows + season
    level = np.abs(y[-max(cycle, 3) :]).mean() + 1e-12
    shape = shape_features(steady if positive else steady / level, cycle)
    features = np.concatenate([
        [np.log(size), np.log(cycle), seasonal, positive, unknown, np.log(size / period), alpha, weight],
        season_features, ets_features, arima_features, shape,
        error_features(y, paths[_FITTED_ROWS, :size], max(cycle, 4)),
    ])  # fmt: skip
    return _panel(paths, size, deviation, features, level, cycle, season[size:])


def _panel(
    paths: Matrix, size: int, deviation: Floats, features: Floats, level: float, cycle: int, season: Floats
) -> Panel:
    forecasts, ahead = paths[:, size:], steps(deviation.size)
    broken = np.asarray(np.isnan(forecasts).any(axis=1))
    broken[0] |= not np.isfinite(forecasts[0] + deviation).all()
    if broken[0]:
        forecasts[0], deviation = forecasts[10], root_mean_square(np.diff(paths[10, :size])) * np.sqrt(ahead)
    deviation = np.maximum(deviation, 1e-14 * level)
    apart = np.clip((forecasts - forecasts[0]) / deviation, -FURTHEST, FURTHEST)
    apart[broken] = 0.0
    # With errors as large as the level, that hold is too loose for a trend that compounds.
    ceiling = 2 * np.maximum(np.abs(forecasts[0]), extremes(np.abs(paths[10, :size]))[1])
    apart = np.minimum(apart, (ceiling - forecasts[0]) / deviation)
    own = [np.log(ahead), np.log(ahead / cycle), np.log(deviation / level), np.log(deviation / deviation[0])]
    own += [np.arcsinh((forecasts[0] - forecasts[10]) / level * 5), np.arcsinh(5 * season)]
    failed = [name for name, fault in zip(MEMBERS, broken.tolist(), strict=True) if fault]
    step_features = np.concatenate([own, np.arcsinh(2 * apart[1:])]).T
    return Panel(paths[:, :size], forecasts[0] + apart * deviation, deviation, zeroed(features), step_features, failed)
