"""Summaries that pass over gaps. On a short series each of numpy's several calls costs more than the whole loop."""

import math

import numpy as np

from engine.core.arrays import AnyFloats
from engine.kernels.compile import kernel


@kernel
def observed(values: AnyFloats) -> int:
    """How many are not gaps."""
    count = 0
    for value in values:
        count += value == value
    return count


@kernel
def extremes(values: AnyFloats) -> tuple[float, float]:
    """The lowest and highest; ∞ and −∞ where nothing is observed."""
    low, high = np.inf, -np.inf
    for value in values:
        low, high = value if value < low else low, value if value > high else high
    return low, high


@kernel
def all_finite(values: AnyFloats) -> bool:
    low, high = extremes(values)
    return observed(values) == values.size and -np.inf < low and high < np.inf


@kernel
def magnitude(values: AnyFloats) -> float:
    """A power of two near the largest value: dividing by it is exact and keeps squares in range."""
    low, high = extremes(values)
    largest = max(-low, high)
    return math.ldexp(1.0, math.frexp(largest)[1] - 1) if 0 < largest < np.inf else 1.0


@kernel
def mean_of(values: AnyFloats) -> float:
    """NaN where nothing is observed."""
    scale, total = magnitude(values), 0.0
    for value in values:
        total += value / scale if value == value else 0.0
    return total / observed(values) * scale


@kernel
def spread_of(values: AnyFloats, centre: float, spent: int) -> float:
    """The root mean square about a centre, less `spent` degrees of freedom; NaN where none are left."""
    scale, squares, freedom = magnitude(values), 0.0, observed(values) - spent
    for value in values:
        squares += (value / scale - centre / scale) ** 2 if value == value else 0.0
    return scale * math.sqrt(squares / freedom) if freedom > 0 else np.nan


def root_mean_square(values: AnyFloats, spent: int = 0) -> float:
    return spread_of(values, 0.0, spent)


def deviation(values: AnyFloats, spent: int = 0) -> float:
    return spread_of(values, mean_of(values), spent)
