"""Chooses how far to shift a series before taking logarithms."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, kernel
from engine.kernels.summaries import mean_of

RECENT_POINTS, RECENT_CYCLES = 700, 4
# As shares of the mean. The smallest is only for a series that stays well above zero.
SHIFTS = (1e-9, 0.1, 0.6)
NEAR_ZERO, LEAST_GAIN = 0.03, 0.01


@helper
def _roughness(z: Floats, period: int) -> float:
    """The logarithm of the mean size of the changes, from step to step and from cycle to cycle, about their mean."""
    total = 0.0
    for which in range(2):
        lag = period if which else 1
        mean = size = 0.0
        for t in range(lag, z.size):
            mean += (z[t] - z[t - lag]) / (z.size - lag)
        for t in range(lag, z.size):
            size += abs(z[t] - z[t - lag] - mean)
        total += np.log(size + 1e-300) * (0.75 if which else 0.25)
    return total


@kernel
def evenest_shift(y: Floats, period: int) -> float:
    """By the likelihood of the changes; infinite if the series is best left as it is."""
    if y.min() < 0:
        return np.inf
    recent = y[-max(RECENT_POINTS, RECENT_CYCLES * period) :]
    mean, z = mean_of(recent), np.empty(recent.size)
    best, least = np.inf, _roughness(recent, period) - LEAST_GAIN
    for share in SHIFTS:
        if mean > 0 and (share > NEAR_ZERO or (recent.min() > NEAR_ZERO * mean and y.min() > 0)):
            stretch = 0.0
            for t in range(z.size):
                z[t] = np.log(recent[t] + share * mean)
                stretch += z[t] / z.size
            cost = _roughness(z, period) + stretch
            if cost < least:
                best, least = share * mean, cost
    return best
