"""One smoothing model with a known point: its history, its forecast, their spread and sample paths."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.compile import kernel
from engine.kernels.smoothing_recursion import (
    ALPHA,
    BETA,
    EXPONENTIAL,
    FITTED_ROW,
    GAMMA,
    INCREMENT,
    LEVEL,
    LEVEL_ROW,
    NO_SEASON,
    PHI,
    SEASON,
    SEASON_ROW,
    TREND,
    TREND_ROW,
    WINTERS,
    Form,
    correct,
    effective_weights,
    prime,
    project,
)


class Gains(NamedTuple):
    """The share of an error that each state takes up."""

    level: float
    slope: float
    season: float


@kernel
def error_gains(form: Form, point: Floats) -> Gains:
    alpha, beta, gamma = effective_weights(form.trend, point[ALPHA], point[BETA], point[GAMMA])
    slope = alpha if form.trend == INCREMENT else alpha * beta
    return Gains(alpha, slope, 0.0 if form.season == NO_SEASON else (1.0 - alpha) * gamma)


@kernel
def trace(form: Form, y: Floats, point: Floats) -> tuple[Matrix, Floats]:
    """Rows of fitted values, levels, trends and seasons, and the point at the end of the series."""
    period, begin = form.period, form.begin
    table, end = np.full((SEASON_ROW + 1, y.size), np.nan), point.copy()
    weights = effective_weights(form.trend, point[ALPHA], point[BETA], point[GAMMA])
    level, trend = point[LEVEL], point[TREND]
    if begin > 0:
        table[LEVEL_ROW, begin - 1], table[TREND_ROW, begin - 1] = level, trend
        for t in range(min(begin, period)):
            table[SEASON_ROW, t] = end[SEASON + t]
    if form.primed:
        row = SEASON + (begin - 1) % period
        end[row] = table[SEASON_ROW, begin - 1] = prime(form, y[begin - 1], point[GAMMA], level, end[row])
    for t in range(begin, y.size):
        row = SEASON + t % period
        base, trend, forecast = project(form, point[PHI], level, trend, end[row])
        if np.isnan(y[t]):
            level = base
        else:
            level, trend, end[row] = correct(form, weights, y[t], forecast, level, base, trend, end[row])
        table[FITTED_ROW, t], table[LEVEL_ROW, t] = forecast, level
        table[TREND_ROW, t], table[SEASON_ROW, t] = trend, end[row]
    end[LEVEL], end[TREND] = level, trend
    return table, end


@kernel
def extrapolate(form: Form, end: Floats, length: int, horizon: int) -> Floats:
    forecast, level, trend = np.empty(horizon), end[LEVEL], end[TREND]
    for h in range(horizon):
        level, trend, forecast[h] = project(form, end[PHI], level, trend, end[SEASON + (length + h) % form.period])
    return forecast


@kernel
def forecast_deviation(form: Form, end: Floats, length: int, forecast: Floats, sigma: float) -> Floats:
    """Standard errors for a linear or damped trend.

    An error j steps back moves the forecast by c_j = α + αβ(φ + … + φ^j) + (1 − α)γ·[j is whole cycles].
    Exact without a multiplicative season; with one, exact to first order in the errors.
    The sums of c_j² are carried forward as the covariances of the states, so the cost is linear in the horizon.
    """
    period, horizon, phi = form.period, forecast.size, end[PHI]
    alpha, slope_gain, season_gain = error_gains(form, end)
    multiplies, largest, cycle_reach, cycle_decay = form.season >= WINTERS, 1e-300, 0.0, 1.0
    for h in range(horizon):
        largest = max(largest, abs(forecast[h]))
    for _ in range(period):
        cycle_decay *= phi
        cycle_reach += cycle_decay
    unit, deviation = largest if form.relative else 1.0, np.empty(horizon)
    level_variance = level_with_trend = trend_variance = 0.0
    season_variance, season_with_level, season_with_trend = np.zeros(period), np.zeros(period), np.zeros(period)
    for h in range(horizon):
        phase = (length + h) % period
        level_variance += phi * (2.0 * level_with_trend + phi * trend_variance)
        level_with_trend = phi * (level_with_trend + phi * trend_variance)
        trend_variance *= phi * phi
        season_with_level[phase] += cycle_reach * season_with_trend[phase]
        season_with_trend[phase] *= cycle_decay
        # An index multiplies the level's errors, and its own errors grow with the forecast.
        index, size = (end[SEASON + phase], forecast[h] / largest) if multiplies else (1.0, 1.0)
        inherited = index**2 * (level_variance + size * (size * season_variance[phase] + 2 * season_with_level[phase]))
        own = (forecast[h] / unit) ** 2 + sigma**2 * inherited if form.relative else 1.0
        deviation[h] = unit * sigma * np.sqrt(max(inherited + own, 0.0))
        shock, gain = own / index**2, season_gain / size if size != 0 else 0.0
        level_variance += alpha * alpha * shock
        level_with_trend += alpha * slope_gain * shock
        trend_variance += slope_gain * slope_gain * shock
        season_variance[phase] += gain * gain * shock
        season_with_level[phase] += gain * alpha * shock
        season_with_trend[phase] += gain * slope_gain * shock
    return deviation


@kernel
def simulate(form: Form, end: Floats, length: int, shocks: Matrix) -> Matrix:
    """Future paths, one column for each column of shocks."""
    horizon, count = shocks.shape
    paths = np.empty((horizon, count))
    weights = effective_weights(form.trend, end[ALPHA], end[BETA], end[GAMMA])
    for path in range(count):
        state, level, trend = end.copy(), end[LEVEL], end[TREND]
        for h in range(horizon):
            row = SEASON + (length + h) % form.period
            base, trend, forecast = project(form, end[PHI], level, trend, state[row])
            y = forecast + shocks[h, path] * (forecast if form.relative else 1.0)
            level, trend, state[row] = correct(form, weights, y, forecast, level, base, trend, state[row])
            if form.trend == EXPONENTIAL and not (level > 0 and trend > 0):
                # A growth ratio has no meaning across zero: the path stays where it fell.
                level, trend = 1e-9 * abs(end[LEVEL]), 1.0
            paths[h, path] = y
    return paths
