"""The plain members of the automatic blend. A path is the fitted values and the forecast, end to end."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.neighbours import cycle_level
from engine.kernels.seasons import fit_line

SMOOTHED_FROM_PERIOD = 20
LOCAL_DAMPING, MEDIAN_CYCLES = 0.9, 5


class PlainPaths(NamedTuple):
    mean_reversion: Floats
    trend_reversion: Floats
    local_trend: Floats
    recent_median: Floats
    long_median: Floats


@inline
def middle_of(room: Floats, count: int) -> float:
    """The median of the first `count`, which it sorts. Quicker than a selection for so few."""
    for filled in range(1, count):
        value, place = room[filled], filled
        while place and room[place - 1] > value:
            room[place] = room[place - 1]
            place -= 1
        room[place] = value
    return (room[(count - 1) // 2] + room[count // 2]) / 2 if count else np.nan


@helper
def smooth_around(figure: Floats, half: int) -> Floats:
    """A circular moving average of 2·half + 1 phases."""
    period, smooth, total = figure.size, np.empty(figure.size), 0.0
    for k in range(-half - 1, half):
        total += figure[k % period]
    for phase in range(period):
        total += figure[(phase + half) % period] - figure[(phase - half - 1) % period]
        smooth[phase] = total / (2 * half + 1)
    return smooth


@kernel
def shrunken_figure(z: Floats, period: int, memory: float) -> tuple[Floats, float, float]:
    """Additive indices with each older cycle weighted by `memory`, the share kept, and the noise in one value.

    They are smoothed across phases if Stein's estimate of the risk says so, then shrunk by their noise.
    """
    level, weight = cycle_level(z, period), 1.0
    figure, totals, squares, spread = np.zeros(period), np.zeros(period), np.zeros(period), np.zeros(period)
    for t in range(z.size - 1, -1, -1):
        phase, deviation = t % period, z[t] - level[t]
        figure[phase] += weight * deviation
        spread[phase] += weight * deviation * deviation
        totals[phase] += weight
        squares[phase] += weight * weight
        if (z.size - t) % period == 0:
            weight *= memory
    noise = error = mean = 0.0
    for phase in range(period):
        figure[phase] /= totals[phase]
        share = squares[phase] / totals[phase] ** 2
        own = max(spread[phase] / totals[phase] - figure[phase] ** 2, 0.0) / (1 - share)
        noise += own / period
        error += own * share / period
        mean += figure[phase] / period
    best: Floats = figure
    risk, kept_error, half = 2 * error, error, 1
    while period >= SMOOTHED_FROM_PERIOD and 8 * half < period:
        smooth, own = smooth_around(figure, half), 2 * error / (2 * half + 1)
        for phase in range(period):
            own += (smooth[phase] - figure[phase]) ** 2 / period
        if own < risk:
            best, risk, kept_error = smooth, own, error / (2 * half + 1)
        half *= 2
    signal = 1e-300
    for phase in range(period):
        signal += (best[phase] - mean) ** 2 / period
    kept = max(1 - kept_error * max(period - 2, 1) / period / signal, 0.0)
    for phase in range(period):
        best[phase] = kept * (best[phase] - mean)
    return best, kept, np.sqrt(noise)


@helper
def _reverting(a: Floats, intercept: float, slope: float, path: Floats) -> None:
    """A line, with deviations from it fading as a first-order autoregression."""
    product = squares = previous = 0.0
    for t in range(a.size):
        deviation = a[t] - intercept - slope * (t + 1)
        product += deviation * previous
        squares += deviation * deviation
        previous = deviation
    memory, deviation = min(max((product + squares / a.size) / (squares + 1e-300), 0.0), 0.98), 0.0
    for t in range(path.size):
        line = intercept + slope * (t + 1)
        path[t] = line + memory * deviation
        deviation = (a[t] if t < a.size else path[t]) - line


@helper
def _median(values: Floats) -> float:
    return middle_of(values.copy(), values.size)


@helper
def _run_on(size: int, horizon: int, level: float, slope: float, damping: float) -> Floats:
    """A path with no fitted values."""
    path = np.full(size + horizon, np.nan)
    for t in range(size, size + horizon):
        slope *= damping
        level += slope
        path[t] = level
    return path


@kernel
def drifting_path(a: Floats, span: int, horizon: int) -> Floats:
    """The last value, with the mean change of the last `span` steps; with none if that is zero."""
    path, span = np.full(a.size + horizon, np.nan), min(span, a.size - 1)
    drift = (a[-1] - a[-1 - span]) / max(span, 1)
    for t in range(1, path.size):
        known = min(t, a.size) - 1
        path[t] = a[known] + drift * (t - known)
    return path


@kernel
def plain_paths(a: Floats, cycle: int, horizon: int) -> PlainPaths:
    size, to_mean, to_line = a.size, np.empty(a.size + horizon), np.empty(a.size + horizon)
    intercept, slope = fit_line(a)
    _reverting(a, intercept + slope * (size + 1) / 2, 0.0, to_mean)
    _reverting(a, intercept, slope, to_line)
    window = min(max(cycle, 4), size)
    level, slope = fit_line(a[-window:])
    return PlainPaths(
        mean_reversion=to_mean,
        trend_reversion=to_line,
        local_trend=_run_on(size, horizon, level + slope * window, slope, LOCAL_DAMPING),
        recent_median=_run_on(size, horizon, _median(a[-min(max(cycle, 3), size) :]), 0.0, 0.0),
        long_median=_run_on(size, horizon, _median(a[-min(MEDIAN_CYCLES * max(cycle, 8), size) :]), 0.0, 0.0),
    )


@kernel
def phase_median_path(y: Floats, period: int, horizon: int) -> Floats:
    """Each phase's median over the last few cycles."""
    path, room = np.full(y.size + horizon, np.nan), np.empty(MEDIAN_CYCLES)
    for t in range(period, path.size):
        if t >= y.size + period:
            path[t] = path[t - period]
            continue
        count = min(MEDIAN_CYCLES, t // period)
        for back in range(count):
            room[back] = y[t - (back + 1) * period]
        path[t] = middle_of(room, count)
    return path


@kernel
def repeating_paths(y: Floats, period: int, horizon: int) -> Matrix:
    """The last cycle repeated, and the mean of the last two moved on by the recent change per cycle."""
    size, paths = y.size, np.full((2, y.size + horizon), np.nan)
    first, change = max(size - 4 * period, period), 0.0
    for t in range(first, size):
        change += (y[t] - y[t - period]) / (size - first)
    # Seen in less than a whole cycle, a change that dwarfs the first cycle's swing is a jump, and does not come again.
    swing = y[:period].max() - y[:period].min()
    lasting = change if size >= 2 * period else min(max(change, -swing), swing)
    for t in range(period, size + horizon):
        cycles = max((t - size) // period, 0) + 1
        last = t - cycles * period
        paths[0, t] = y[last]
        earlier = y[last - period] + change if last >= period else y[last]
        paths[1, t] = 0.65 * y[last] + 0.35 * earlier + change + (cycles - 1) * lasting
        if t >= size and last >= period:
            paths[1, t] += lasting - change
    return paths


@kernel
def bucket_means(a: Floats, bucket: int) -> Floats:
    """The last bucket ends with the series."""
    means, skip = np.zeros(a.size // bucket), a.size % bucket
    for t in range(a.size - skip):
        means[t // bucket] += a[skip + t] / bucket
    return means


@kernel
def spread_buckets(future: Floats, bucket: int, size: int, horizon: int) -> Floats:
    """A path along the lines between the middles of at least two future buckets."""
    path = np.full(size + horizon, np.nan)
    for h in range(horizon):
        place = (h - (bucket - 1) / 2) / bucket
        left = min(max(int(place), 0), future.size - 2)
        path[size + h] = future[left] + (place - left) * (future[left + 1] - future[left])
    return path
