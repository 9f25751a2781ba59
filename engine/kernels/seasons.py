"""Centred averages, seasonal figures and first guesses of smoothing states. All allow gaps."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, kernel
from engine.kernels.smoothing_recursion import (
    ADDITIVE,
    EXPONENTIAL,
    LEVEL,
    NO_SEASON,
    NO_TREND,
    PHI,
    SEASON,
    TREND,
    WINTERS,
    Form,
)


@kernel
def centred_average(y: Floats, window: int) -> Floats:
    """An even window gives half weight to its two ends. NaN where the window is not fully observed."""
    half, smooth = window // 2, np.full(y.size, np.nan)
    total, run = 0.0, 0
    for t in range(y.size):
        run = 0 if np.isnan(y[t]) else run + 1
        if run <= 2 * half:
            continue
        first = t - 2 * half
        # Summing afresh once a window keeps rounding from piling up, at twice the cost.
        if (run - 2 * half - 1) % window == 0:
            total = 0.0
            for k in range(first, t + 1):
                total += y[k] / window
        else:
            total += (y[t] - y[first - 1]) / window
        smooth[t - half] = total if window % 2 else total - (y[first] / window + y[t] / window) / 2
    return smooth


@kernel
def phase_means(y: Floats, period: int) -> Floats:
    """The mean of each phase; NaN for a phase that was never observed."""
    totals, counts = np.zeros(period), np.zeros(period)
    for t in range(y.size):
        if not np.isnan(y[t]):
            totals[t % period] += y[t]
            counts[t % period] += 1
    for phase in range(period):
        totals[phase] /= counts[phase]
    return totals


@kernel
def fit_line(y: Floats) -> tuple[float, float]:
    """Intercept and slope on t = 1, 2, … through the observed values."""
    count = mean_t = mean_y = spread = product = 0.0
    for t in range(y.size):
        if not np.isnan(y[t]):
            count += 1
            step = t + 1 - mean_t
            mean_t += step / count
            mean_y += (y[t] - mean_y) / count
            spread += step * (t + 1 - mean_t)
            product += step * (y[t] - mean_y)
    slope = product / spread if spread > 0 else 0.0
    return mean_y - slope * mean_t, slope


@kernel
def opening(y: Floats, observed: int) -> int:
    """The length of the shortest opening stretch that has this many observed values."""
    for t in range(y.size):
        observed -= not np.isnan(y[t])
        if observed <= 0:
            return t + 1
    return y.size


@helper
def _bridge_phases(figure: Floats) -> None:
    """Give a phase that was never observed the value on the line between its neighbours."""
    period = figure.size
    for phase in range(period):
        if np.isnan(figure[phase]) or not np.isnan(figure[(phase + 1) % period]):
            continue
        reach = 2
        while np.isnan(figure[(phase + reach) % period]):
            reach += 1
        rise = (figure[(phase + reach) % period] - figure[phase]) / reach
        for k in range(1, reach):
            figure[(phase + k) % period] = figure[phase] + k * rise


@helper
def _line_and_dummies(z: Floats, period: int) -> tuple[float, Floats]:
    """Least squares for z = slope·t + a constant for each phase."""
    times = np.empty(z.size)
    for t in range(z.size):
        times[t] = t + 0.0 * z[t]
    figure, mean_times = phase_means(z, period), phase_means(times, period)
    spread = product = 0.0
    for t in range(z.size):
        if not np.isnan(z[t]):
            spread += (t - mean_times[t % period]) ** 2
            product += (t - mean_times[t % period]) * (z[t] - figure[t % period])
    slope = product / spread if spread > 0 else 0.0
    for phase in range(period):
        figure[phase] -= slope * mean_times[phase]
    _bridge_phases(figure)
    return slope, figure


@kernel
def seasonal_figure(y: Floats, period: int, multiplicative: bool) -> Floats:
    """Indices that average 1 (or 0), from any pattern of gaps and as little as one cycle.

    A line with seasonal dummies gives them for a short series. From three cycles on it only fills the
    gaps, for a centred moving average.
    """
    figure: Floats = np.zeros(period)
    filled, complete = y.copy(), True
    for t in range(y.size):
        complete = complete and not np.isnan(y[t])
    if not complete or y.size < 3 * period:
        slope, figure = _line_and_dummies(np.log(y) if multiplicative else y, period)
        for t in range(y.size):
            if np.isnan(y[t]):
                value = figure[t % period] + slope * t
                filled[t] = np.exp(value) if multiplicative else value
        if multiplicative:
            figure = np.exp(figure)
    if y.size >= 3 * period:
        smooth = centred_average(filled, period)
        for t in range(y.size):
            smooth[t] = y[t] / smooth[t] if multiplicative else y[t] - smooth[t]
        classical = phase_means(smooth, period)
        if not np.isnan(classical.sum()):
            figure = classical
    mean = figure.mean()
    for phase in range(period):
        figure[phase] = figure[phase] / mean if multiplicative else figure[phase] - mean
    return figure


@kernel
def guess_point(form: Form, y: Floats, cycles: int) -> Floats:
    """States before the first value: the season of the first `cycles`, and a line through the opening."""
    trend, season, period = form.trend, form.season, form.period
    point = np.zeros(SEASON + period)
    point[PHI] = 1.0
    head = y[: opening(y, max(10, min(period, 24)))].copy()
    if season != NO_SEASON:
        figure = seasonal_figure(y[: opening(y, cycles * period)], period, season >= WINTERS)
        for phase in range(period):
            point[SEASON + phase] = figure[phase]
        for t in range(head.size):
            head[t] = head[t] - figure[t % period] if season == ADDITIVE else head[t] / figure[t % period]
    # Without a trend to follow, the opening's mean would lag behind a series that does move.
    if trend == NO_TREND:
        head = head[: opening(head, 4)]
    mean = phase_means(head, 1)[0]
    level, slope = fit_line(np.log(head) if trend == EXPONENTIAL else head)
    if trend == EXPONENTIAL:
        usable = np.isfinite(level + slope)
        level, slope = (np.exp(level), np.exp(slope)) if usable else (abs(mean), 1.0)
    elif trend == NO_TREND or (
        (season >= WINTERS or form.relative) and min(level + slope, level + slope * head.size) <= 0
    ):
        level, slope = mean, 0.0
    point[LEVEL], point[TREND] = level, slope
    return point
