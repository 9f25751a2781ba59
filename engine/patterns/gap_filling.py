"""A quick fill of gaps, for calculations that need a complete series to start from."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.gaps import bridged_seasons
from engine.kernels.summaries import extremes, observed

# Beyond this, a guess on logarithms could land many powers of ten outside the values.
WIDEST_RATIO = 1e15


def bridged(values: Floats) -> Floats:
    """Straight lines across gaps, level at the ends. Only for a series with no season in it."""
    known = np.flatnonzero(values == values)
    return values if known.size in (0, values.size) else np.interp(np.arange(values.size), known, values[known])


def filled(values: Floats, periods: tuple[int, ...]) -> Floats:
    """Bridges the seasonally adjusted series, so that a gap keeps the shape of its season."""
    if observed(values) == values.size:
        return values
    low, high = extremes(values)
    on_logs = low > high / WIDEST_RATIO > 0 and max(periods, default=1) > 1
    guess = bridged_seasons(np.log(values) if on_logs else values, np.array(sorted(periods), np.int64))
    return np.where(values == values, values, np.exp(guess) if on_logs else guess)
