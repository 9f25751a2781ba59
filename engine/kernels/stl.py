"""STL: seasonal-trend decomposition by loess (Cleveland, Cleveland, McRae and Terpenning, 1990)."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Flag, Floats
from engine.kernels.compile import helper, kernel, lean
from engine.kernels.lanes import stopped


class Loess(NamedTuple):
    window: int
    degree: int
    """0 or 1."""
    jump: int
    """How many points apart it is worked out."""


class Spans(NamedTuple):
    season: Loess
    trend: Loess
    low_pass: Loess


class Passes(NamedTuple):
    inner: int
    robust: int


@lean
def _local_fit(y: Floats, weights: Floats, loess: Loess, at: int) -> float:
    """The tricube-weighted mean or line at one position; NaN where no point has any weight."""
    window, size = loess.window, y.size
    left = min(max(at - window // 2, 0), max(size - window, 0))
    right = min(left + window, size) - 1
    reach = max(at - left, right - at) + max(window - size, 0) // 2
    total = moment = square = mean = product = 0.0
    for t in range(left, right + 1):
        offset = float(t - at)
        weight = max(1 - (abs(offset) / reach) ** 3, 0.0) ** 3 * weights[t]
        total += weight
        moment += weight * offset
        square += weight * offset * offset
        mean += weight * y[t]
        product += weight * offset * y[t]
    if not total > 0:
        return np.nan
    centre, mean = moment / total, mean / total
    variance = square / total - centre * centre
    if loess.degree and variance > min((0.001 * (size - 1)) ** 2, 1e-3 * reach * reach):
        return mean - centre * (product / total - centre * mean) / variance
    return mean


@lean
def _smooth(y: Floats, weights: Floats, loess: Loess, out: Floats) -> None:
    previous = at = 0
    while True:
        value = _local_fit(y, weights, loess, at)
        out[at] = y[at] if np.isnan(value) else value
        for t in range(previous + 1, at):
            out[t] = out[previous] + (out[at] - out[previous]) * (t - previous) / (at - previous)
        if at == y.size - 1:
            return
        previous, at = at, min(at + loess.jump, y.size - 1)


@helper
def _moving_mean(y: Floats, window: int) -> Floats:
    means, total = np.empty(y.size - window + 1), 0.0
    for t in range(y.size):
        total += y[t] - (y[t - window] if t >= window else 0.0)
        if t >= window - 1:
            means[t - window + 1] = total / window
    return means


@helper
def _smooth_phases(y: Floats, trend: Floats, weights: Floats, period: int, loess: Loess) -> Floats:
    """Each phase smoothed across the cycles, and extended by one cycle at both ends."""
    most = y.size // period + 1
    cycles, values, own, smooth = np.empty(y.size + 2 * period), np.empty(most), np.empty(most), np.empty(most)
    for phase in range(period):
        count = (y.size - phase - 1) // period + 1
        for k in range(count):
            t = phase + k * period
            values[k], own[k] = y[t] - trend[t], weights[t]
        _smooth(values[:count], own, loess, smooth)
        for k in range(-1, count + 1):
            nearest = smooth[min(max(k, 0), count - 1)]
            value = nearest if 0 <= k < count else _local_fit(values[:count], own, loess, k)
            cycles[phase + (k + 1) * period] = nearest if np.isnan(value) else value
    return cycles


@kernel
def stl(y: Floats, observed: Floats, period: int, spans: Spans, passes: Passes, stop: Flag) -> tuple[Floats, Floats]:
    """The season and the trend. `observed` is 0 where the value only fills a gap."""
    season, trend, low, rest = np.zeros(y.size), np.zeros(y.size), np.empty(y.size), np.empty(y.size)
    weights, ones = observed.copy(), np.ones(y.size)
    for outer in range(passes.robust + 1):
        if outer:
            count = 0
            for t in range(y.size):
                low[count] = rest[t] = abs(y[t] - trend[t] - season[t])
                count += observed[t] > 0
            limit = 6 * np.median(low[:count]) + 1e-12
            for t in range(y.size):
                weights[t] = observed[t] * max(1 - (rest[t] / limit) ** 2, 0.0) ** 2
        for _ in range(0 if stopped(stop) else passes.inner):
            cycles = _smooth_phases(y, trend, weights, period, spans.season)
            _smooth(_moving_mean(_moving_mean(_moving_mean(cycles, period), period), 3), ones, spans.low_pass, low)
            for t in range(y.size):
                season[t] = cycles[t + period] - low[t]
                rest[t] = y[t] - season[t]
            _smooth(rest, weights, spans.trend, trend)
    return season, trend
