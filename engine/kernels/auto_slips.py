"""A season that has slipped by a step, as it does when a row was dropped or a clock was changed."""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.compile import inline, kernel

# A slip must leave less than this share of the squares that no slip leaves.
CLEARLY_BETTER = 0.6


@inline
def _mean_before(z: Floats, end: int, period: int) -> float:
    total = 0.0
    for t in range(end - period, end):
        total += z[t]
    return total / period


@inline
def _misfit(z: Floats, end: int, shape: Floats) -> float:
    mean, squares = _mean_before(z, end, shape.size), 0.0
    for place in range(shape.size):
        squares += (z[end - shape.size + place] - mean - shape[place]) ** 2
    return squares


@kernel
def realigned_figures(z: Floats, origins: Ints, period: int, cycles: int, memory: float) -> Matrix:
    """As `season_figures`, but each earlier cycle may move by a step to match the later ones."""
    figures, shape = np.zeros((origins.size, period)), np.empty(period)
    for k in range(origins.size):
        end, weight, weights = origins[k], 1.0, 0.0
        shape[:] = 0.0
        for cycle in range(cycles):
            if end <= period:
                break
            if cycle:
                here, earlier, later = _misfit(z, end, shape), _misfit(z, end - 1, shape), _misfit(z, end + 1, shape)
                if min(earlier, later) < CLEARLY_BETTER * here:
                    end += 1 if later < earlier else -1
            mean, weights = _mean_before(z, end, period), weights + weight
            for place in range(period):
                shape[place] += weight / weights * (z[end - period + place] - mean - shape[place])
            end, weight = end - period, weight * memory
        for place in range(period):
            figures[k, (origins[k] + place) % period] = shape[place]
    return figures
