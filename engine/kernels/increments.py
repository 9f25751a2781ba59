"""How well each form of trend accounts for a series' increments."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, kernel


@helper
def _squares_left(y: Floats, x: Floats) -> float:
    """By a line through the origin."""
    slope = (x * y).sum() / (x * x).sum()
    return float(((y - slope * x) ** 2).sum())


@kernel
def increment_misses(y: Floats) -> tuple[int, float, float, float]:
    """The number of increments, and the squares left by a constant, a share of the level and a line in time.

    NaN for a form that does not apply.
    """
    times = np.flatnonzero(~np.isnan(y[1:] - y[:-1]))
    levels = y[times]
    rises = y[times + 1] - levels
    if times.size < 2 or not rises.any():
        return times.size, np.nan, np.nan, np.nan
    around = rises - rises.mean()
    by_level = _squares_left(rises, levels) if levels.min() > 0 else np.nan
    by_time = _squares_left(around, times - times.mean()) if times.size > 2 else np.nan
    return times.size, (around**2).sum(), by_level, by_time
