"""Medians and fills of series with gaps."""

import numpy as np

from engine.core.arrays import AnyFloats, Floats, Ints
from engine.kernels.compile import kernel
from engine.kernels.seasons import seasonal_figure
from engine.kernels.summaries import observed
from engine.kernels.views import ranked


@kernel
def median_of(values: AnyFloats) -> float:
    """Of the observed values; NaN where there are none."""
    seen, count = np.empty(values.size), 0
    for value in values:
        seen[count] = value
        count += value == value
    return ranked(seen, count, (count - 1) // 2) / 2 + ranked(seen, count, count // 2) / 2 if count else np.nan


@kernel
def bridged_seasons(values: AnyFloats, periods: Ints) -> Floats:
    """Straight lines across the gaps in what the seasons leave, level at the ends, with the seasons put back."""
    size, last = values.size, -1
    rest, season = np.empty(size), np.zeros(size)
    for t in range(size):
        rest[t] = values[t]
    for period in periods:
        if 1 < period < observed(values):
            figure = seasonal_figure(rest, period, False)
            for t in range(size):
                season[t] += figure[t % period]
                rest[t] = values[t] - season[t]
    for t in range(size):
        if rest[t] == rest[t]:
            for gap in range(last + 1, t):
                rest[gap] = rest[t] if last < 0 else rest[last] + (rest[t] - rest[last]) / (t - last) * (gap - last)
            last = t
    for t in range(last + 1, size):
        rest[t] = rest[last]
    for t in range(size):
        rest[t] += season[t]
    return rest
