"""A quick fill of gaps, for calculations that need a complete series to start from."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.seasons import seasonal_figure
from engine.kernels.summaries import extremes

# Beyond this, a guess on logarithms could land many powers of ten outside the values.
WIDEST_RATIO = 1e15


def bridged(values: Floats) -> Floats:
    """Straight lines across gaps, level at the ends. Only for a series with no season in it."""
    known = np.flatnonzero(values == values)
    return values if known.size in (0, values.size) else np.interp(np.arange(values.size), known, values[known])


def filled(values: Floats, periods: tuple[int, ...]) -> Floats:
    """Bridges the seasonally adjusted series, so that a gap keeps the shape of its season."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    low, high = extremes(values)
    on_logs = low > high / WIDEST_RATIO > 0 and max(periods, default=1) > 1
    rest, season = np.log(values) if on_logs else values, np.zeros(values.size)
    for period in sorted(periods):
        if 1 < period < values.size - missing.sum():
            season += np.resize(seasonal_figure(rest - season, period, False), values.size)
    guess = bridged(rest - season) + season
    return np.where(missing, np.exp(guess) if on_logs else guess, values)
