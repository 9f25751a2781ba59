"""The scale and the seasons in which a series is most regular, and so its exceptions plainest."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.kernels.compile import helper, kernel, lean
from engine.kernels.neighbours import expected_centres
from engine.kernels.summaries import extremes, mean_of

# The median and the 85th percentile of a normal variable's size.
NORMAL_MEDIAN, UPPER_SHARE, NORMAL_UPPER = 0.6745, 0.85, 1.44
LEAST_SPREAD, LARGEST_MISS, LEAST_RATIO_FOR_LOGS = 1e-9, 8.0, 1.5


@lean
def ranked(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, which are reordered (Hoare's selection)."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(values[rank])


@kernel
def usual_size(residuals: Floats) -> float:
    """A robust spread about zero. The larger of two estimates, so that many equal values cannot shrink it."""
    sizes, count = np.empty(residuals.size), 0
    for residual in residuals:
        if residual == residual:
            sizes[count] = abs(residual)
            count += 1
    if count == 0:
        return np.inf
    upper = ranked(sizes, count, int(UPPER_SHARE * (count - 1)))
    return max(ranked(sizes, count, count // 2) / NORMAL_MEDIAN, upper / NORMAL_UPPER, LEAST_SPREAD)


@helper
def _tried(x: Floats, complete: Floats, periods: Ints, reach: int) -> tuple[float, float, Floats, Floats]:
    centres, pattern = expected_centres(x, complete, periods, reach)
    misses = np.empty(x.size)
    for t in range(x.size):
        misses[t] = abs(x[t] - centres[t])
    spread = usual_size(misses)
    for t in range(x.size):
        if misses[t] > LARGEST_MISS * spread:
            misses[t] = LARGEST_MISS * spread
    return mean_of(misses), spread, centres, pattern


@helper
def _logs(values: Floats) -> Floats:
    logs = np.empty(values.size)
    for t in range(values.size):
        logs[t] = np.log(values[t])
    return logs


@kernel
def best_view(
    y: Floats, complete: Floats, candidates: Ints, reach: int
) -> tuple[Floats, bool, Ints, float, Floats, Floats]:
    """Seasons are taken in, and then logarithms, only where they leave smaller residuals.

    Gives the values on that scale, whether it is logarithmic, the periods, the residuals' spread, each value's
    expectation, and the seasons with the overall slope.
    """
    periods, taken = candidates.copy(), 0
    best = _tried(y, complete, periods[:taken], reach)
    for period in candidates:
        periods[taken] = period
        other = _tried(y, complete, periods[: taken + 1], reach)
        if other[0] < best[0]:
            best, taken = other, taken + 1
    low, high = extremes(complete)
    if low > 0 and high > LEAST_RATIO_FOR_LOGS * low:
        logs = _logs(y)
        other = _tried(logs, _logs(complete), periods[:taken], reach)
        if other[0] * np.exp(mean_of(logs)) < best[0]:
            return logs, True, periods[:taken], other[1], other[2], other[3]
    return y, False, periods[:taken], best[1], best[2], best[3]
