"""How each member of the long-series blend did at earlier origins, step by step."""

import numpy as np

from engine.core.arrays import Cube, Floats, Ints, Matrix
from engine.kernels.compile import kernel


@kernel
def backtest_misses(actual: Floats, origins: Ints, paths: Cube, stand_in: int) -> Cube:
    """Actual less forecast, by step, origin and member; NaN where the actual value is not known.

    A member with no forecast at an origin is given that of the member `stand_in`.
    """
    members, _, horizon = paths.shape
    misses = np.empty((horizon, origins.size, members))
    for k in range(origins.size):
        for h in range(horizon):
            value = actual[origins[k] + h] if origins[k] + h < actual.size else np.nan
            for member in range(members):
                forecast = paths[member, k, h]
                misses[h, k, member] = value - (paths[stand_in, k, h] if np.isnan(forecast) else forecast)
    return misses


@kernel
def mean_misses(misses: Cube, memory: float, reach: float, signed: bool) -> Matrix:
    """By step and member, with older origins fading by `memory`, averaged over the last `reach` of the steps so far.

    No step looks at a later one, so that a longer horizon changes nothing.
    """
    horizon, origins, members = misses.shape
    means, totals, weights = np.zeros((horizon, members)), np.zeros(members), 0.0
    for h in range(horizon):
        kept, weight = 1 - 1 / (1 + reach * (h + 1)), 1.0
        weights *= kept
        for member in range(members):
            totals[member] *= kept
        for k in range(origins):
            if weight > 1e-2 and not np.isnan(misses[h, k, 0]):
                for member in range(members):
                    totals[member] += weight * (misses[h, k, member] if signed else abs(misses[h, k, member]))
                weights, weight = weights + weight, weight * memory
        for member in range(members):
            means[h, member] = totals[member] / weights if weights > 1e-200 else means[max(h - 1, 0), member]
    return means
