"""Seasons, levels and trends as they were known at each of several origins.

An origin is the number of values known. Each result has a row for each origin, and a season's figure is
indexed by the position in the series modulo its period.
"""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.auto_members import middle_of, smooth_around
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.gaps import median_of

MOST_SORTED = 151
AUTOREGRESSIVE_ORDER, STRONGEST_SEASON = 4, 3.0


@kernel
def season_figures(
    z: Floats, centred: Floats, origins: Ints, period: int, cycles: int, memory: float, half: int, fallback: Matrix
) -> Matrix:
    """Each phase's deviation from the `centred` average: the mean with older cycles fading by `memory`, or
    the median if that is zero. With under two cycles known, the `fallback` figure serves."""
    figures, room, reach = np.empty((origins.size, period)), np.empty(cycles), period // 2
    for k in range(origins.size):
        origin, figure = origins[k], figures[k]
        if origin < 2 * period:
            for phase in range(period):
                figure[phase] = fallback[k, phase % fallback.shape[1]]
            continue
        # Later centred averages would look past the origin, so the last known one is run on.
        last = origin - 1 - reach
        span = min(period, last - reach)
        slope, mean = (centred[last] - centred[last - span]) / max(span, 1), 0.0
        for newest in range(origin - period, origin):
            count, total, weights, weight = 0, 0.0, 0.0, 1.0
            for t in range(newest, max(newest - cycles * period, reach - 1), -period):
                room[count] = z[t] - (centred[t] if t <= last else centred[last] + slope * (t - last))
                total, weights = total + weight * room[count], weights + weight
                count, weight = count + 1, weight * memory
            figure[newest % period] = total / weights if memory else middle_of(room, count)
            mean += figure[newest % period] / period
        smooth = smooth_around(figure, half) if half else figure
        for phase in range(period):
            figure[phase] = smooth[phase] - mean
    return figures


@helper
def _adjusted(x: Floats, figure: Floats, origin: int, span: int) -> Floats:
    """The last `span` values without the season, and without those at the start that are not known."""
    first = max(origin - span, 0)
    while first < origin and np.isnan(x[first]):
        first += 1
    values, phase = np.empty(origin - first), first % figure.size
    for t in range(values.size):
        values[t] = x[first + t] - figure[phase]
        phase = phase + 1 if phase + 1 < figure.size else 0
    return values


@inline
def _add_season(path: Floats, figure: Floats, origin: int) -> None:
    phase = origin % figure.size
    for h in range(path.size):
        path[h] += figure[phase]
        phase = phase + 1 if phase + 1 < figure.size else 0


@kernel
def level_paths(x: Floats, figures: Matrix, origins: Ints, horizon: int, span: int, robust: bool) -> Matrix:
    """The season around the mean, or median, of the last adjusted values."""
    paths, room = np.empty((origins.size, horizon)), np.empty(MOST_SORTED)
    for k in range(origins.size):
        values = _adjusted(x, figures[k], origins[k], span)
        count, level = min(values.size, MOST_SORTED), 0.0
        if robust:
            for i in range(count):
                room[i] = values[values.size - 1 - i * values.size // count]
            level = median_of(room[:count])
        else:
            for value in values:
                level += value
            level /= values.size
        for h in range(horizon):
            paths[k, h] = level
        _add_season(paths[k], figures[k], origins[k])
    return paths


@kernel
def trend_paths(
    x: Floats, figures: Matrix, origins: Ints, horizon: int, span: int, anchor: int, damping: float
) -> Matrix:
    """The slope of the last `span` adjusted values, run on from the last `anchor` of them."""
    paths = np.empty((origins.size, horizon))
    for k in range(origins.size):
        values = _adjusted(x, figures[k], origins[k], span)
        size, slope, level = values.size, 0.0, 0.0
        for t in range(size):
            slope += (t - (size - 1) / 2) * values[t]
        slope *= 12 / max(size * (size * size - 1.0), 1.0)
        count = min(anchor, size)
        for back in range(count):
            level += (values[size - 1 - back] + slope * back) / count
        for h in range(horizon):
            slope *= damping
            level += slope
            paths[k, h] = level
        _add_season(paths[k], figures[k], origins[k])
    return paths


@helper
def _burg(values: Floats) -> Floats:
    """Autoregressive coefficients, which this method keeps stationary."""
    forward, backward, terms = values.copy(), values.copy(), np.zeros(AUTOREGRESSIVE_ORDER)
    for order in range(1, min(AUTOREGRESSIVE_ORDER, values.size // 8) + 1):
        product, squares = 0.0, 1e-300
        for t in range(order, values.size):
            product += 2 * forward[t] * backward[t - 1]
            squares += forward[t] ** 2 + backward[t - 1] ** 2
        partial, before = product / squares * (1 - 1 / values.size), terms.copy()
        for t in range(values.size - 1, order - 1, -1):
            forward[t], backward[t] = forward[t] - partial * backward[t - 1], backward[t - 1] - partial * forward[t]
        for lag in range(order - 1):
            terms[lag] = before[lag] - partial * before[order - 2 - lag]
        terms[order - 1] = partial
    return terms


@kernel
def autoregressive_paths(x: Floats, figures: Matrix, origins: Ints, horizon: int, span: int, changes: bool) -> Matrix:
    """An autoregression of the last adjusted values, or of their changes, around the mean."""
    paths, recent = np.empty((origins.size, horizon)), np.zeros(AUTOREGRESSIVE_ORDER)
    for k in range(origins.size):
        values = _adjusted(x, figures[k], origins[k], span)
        last, mean = values[-1], 0.0
        if changes:
            for t in range(values.size - 1, 0, -1):
                values[t] -= values[t - 1]
            values = values[1:]
        for value in values:
            mean += value / values.size
        for t in range(values.size):
            values[t] -= mean
        terms = _burg(values)
        for lag in range(recent.size):
            recent[lag] = values[max(values.size - 1 - lag, 0)]
        for h in range(horizon):
            total = 0.0
            for lag in range(recent.size - 1, -1, -1):
                total += terms[lag] * recent[lag]
                recent[lag] = recent[lag - 1]
            recent[0] = total if abs(total) > 1e-100 else 0.0
            last = mean + total + (last if changes else 0.0)
            paths[k, h] = last
        _add_season(paths[k], figures[k], origins[k])
    return paths


@kernel
def residual_paths(x: Floats, figures: Matrix, origins: Ints, horizon: int, period: int, cycles: int) -> Matrix:
    """The season, with each phase's mean deviation from it over the last short cycles."""
    paths = np.zeros((origins.size, horizon))
    for k in range(origins.size):
        count = min(cycles, origins[k] // period)
        values = _adjusted(x, figures[k], origins[k], count * period)
        for h in range(horizon):
            for cycle in range(count if h < period else 0):
                paths[k, h] += values[cycle * period + h] / count
            if h >= period:
                paths[k, h] = paths[k, h - period]
        _add_season(paths[k], figures[k], origins[k])
    return paths


@kernel
def rescaled_paths(x: Floats, figures: Matrix, origins: Ints, horizon: int, span: int) -> Matrix:
    """The season at the level and the strength that fit the last values."""
    paths = np.zeros((origins.size, horizon))
    for k in range(origins.size):
        figure, first = figures[k], max(origins[k] - span, 0)
        count, level, usual, product, squares = origins[k] - first, 0.0, 0.0, 0.0, 0.0
        for t in range(first, origins[k]):
            part = figure[t % figure.size]
            level, usual = level + x[t] / count, usual + part / count
            product, squares = product + x[t] * part / count, squares + part * part / count
        strength = min(max((product - level * usual) / (squares - usual * usual + 1e-30), 0.0), STRONGEST_SEASON)
        _add_season(paths[k], figure, origins[k])
        for h in range(horizon):
            paths[k, h] = level + strength * (paths[k, h] - usual)
    return paths


@kernel
def repeated_paths(z: Floats, origins: Ints, horizon: int, period: int, cycles: int, growing: int) -> Matrix:
    """Each phase's median over the last cycles, moved on by the mean change per cycle of the last `growing` values."""
    paths, room = np.full((origins.size, horizon), np.nan), np.empty(cycles)
    for k in range(origins.size):
        origin, change = origins[k], 0.0
        count = min(growing, origin - period)
        for t in range(origin - count, origin):
            change += (z[t] - z[t - period]) / count
        known = min(cycles, origin // period)
        for h in range(horizon if known else 0):
            if h >= period:
                paths[k, h] = paths[k, h - period] + change
                continue
            for back in range(known):
                room[back] = z[origin + h - (back + 1) * period] + (back + 1) * change
            paths[k, h] = middle_of(room, known)
    return paths
