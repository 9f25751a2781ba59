"""The Theta models in state-space form (Fiorucci, Pellegrini, Louzada, Petropoulos and Koehler, 2016).

    μ_t = ℓ_{t−1} + w·[(1 − α)^{t−1}·A + (1 − (1 − α)^t)/α·B]        w = 1 − 1/θ
    ℓ_t = α·y_t + (1 − α)·ℓ_{t−1}

A and B are the intercept and slope of a line through the whole series or, in the dynamic model, through
the values before t. μ is linear in ℓ_0 and w, so each α has its best pair in closed form.
"""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.lanes import WIDTH, Lanes, greatest, lane, least, load, new_block, spread
from engine.kernels.seasons import fit_line

LOWEST_ALPHA, HIGHEST_ALPHA, HIGHEST_WEIGHT = 0.1, 0.99, 0.999
# The dynamic line needs two values, so the first two points are not scored.
DYNAMIC_START = 2
# Below this a power of 1 − α no longer matters, and smaller numbers are slow to multiply.
NEGLIGIBLE = 1e-100


@inline
def _extend_line(mean: float, slope: float, count: int, value: float) -> tuple[float, float, float]:
    """The mean, slope and intercept once `value` has become the `count`-th."""
    slope = ((count - 2) * slope + 6 * (value - mean) / count) / (count + 1) if count > 1 else 0.0
    mean += (value - mean) / count
    return mean, slope, mean - slope * (count + 1) / 2


@helper
def _profile(y: Floats, dynamic: bool, alpha: Lanes, weight: float, start: float) -> tuple[Lanes, Lanes, Lanes]:
    """The sum of squares at the best ℓ_0 and w (each unless given), and those two."""
    intercept, slope = (0.0, 0.0) if dynamic else fit_line(y)
    mean, reach = 0.0, 1.0 / alpha
    level = uu = ug = gg = ur = gr = rr = spread(0.0)
    decay = spread(1.0)
    for t in range(y.size):
        after = greatest(decay * (1.0 - alpha), NEGLIGIBLE)
        if t >= DYNAMIC_START or not dynamic:
            drift, rest = decay * intercept + (1.0 - after) * reach * slope, y[t] - level
            uu, ug, gg = uu + decay * decay, ug + decay * drift, gg + drift * drift
            ur, gr, rr = ur + decay * rest, gr + drift * rest, rr + rest * rest
        level, decay = level + alpha * (y[t] - level), after
        if dynamic:
            mean, slope, intercept = _extend_line(mean, slope, t + 1, y[t])
    w = spread(weight)
    if np.isnan(weight):
        w = (gr - ug * ur / uu) / (gg - ug * ug / uu) if np.isnan(start) else (gr - ug * start) / gg
        w = least(greatest(w, 0.0), HIGHEST_WEIGHT)
    first = (ur - w * ug) / greatest(uu, NEGLIGIBLE) if np.isnan(start) else spread(start)
    return rr + first * (first * uu + 2.0 * (w * ug - ur)) + w * (w * gg - 2.0 * gr), w, first


@kernel
def fit_theta(y: Floats, dynamic: bool, alpha: float, weight: float, start: float) -> tuple[float, float, float]:
    """α, w and ℓ_0 by least squares, each unless given (not NaN). The series must be complete."""
    low, high = (LOWEST_ALPHA, HIGHEST_ALPHA) if np.isnan(alpha) else (alpha, alpha)
    block, found = new_block(1), (low, 0.0, y[0])
    for _ in range(3):
        for index in range(WIDTH):
            block[0, index] = low + (high - low) * index / (WIDTH - 1)
        squares, weights, starts = _profile(y, dynamic, load(block, 0), weight, start)
        best = 0
        for index in range(WIDTH):
            if lane(squares, index) < lane(squares, best):
                best = index
        found = block[0, best], lane(weights, best), lane(starts, best)
        low, high = block[0, max(best - 1, 0)], block[0, min(best + 1, WIDTH - 1)]
    return found


@kernel
def theta_path(y: Floats, dynamic: bool, alpha: float, weight: float, start: float, horizon: int) -> Floats:
    """Fitted values and forecast, end to end. A gap, like the future, takes its own forecast."""
    intercept, slope = (0.0, 0.0) if dynamic else fit_line(y)
    path, mean, level, decay = np.empty(y.size + horizon), 0.0, start, 1.0
    for t in range(path.size):
        after = max(decay * (1 - alpha), NEGLIGIBLE)
        path[t] = level + weight * (decay * intercept + (1 - after) / alpha * slope)
        value = y[t] if t < y.size and not np.isnan(y[t]) else path[t]
        level, decay = level + alpha * (value - level), after
        if dynamic:
            mean, slope, intercept = _extend_line(mean, slope, t + 1, value)
    return path
