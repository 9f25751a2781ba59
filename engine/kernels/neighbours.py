"""What each point should be, judged by its neighbours alone, so that it cannot vouch for itself."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.kernels.compile import inline, kernel, lean
from engine.kernels.seasons import centred_average

BOTH, EARLIER, LATER = 0, -1, 1
NEIGHBOUR_CYCLES, MOST_SLOPES = 6, 5000


@lean
def _median_around(x: Floats, at: int, stride: int, wanted: int, side: int, room: Floats) -> float:
    """Of the nearest `wanted` observed values, `stride` apart; NaN where there is none."""
    count = 0
    for distance in range(1, 4 * wanted + 1):
        for direction in (EARLIER, LATER):
            t = at + direction * distance * stride
            if side != -direction and 0 <= t < x.size and count < wanted and not np.isnan(x[t]):
                place = count
                while place and room[place - 1] > x[t]:
                    room[place] = room[place - 1]
                    place -= 1
                room[place] = x[t]
                count += 1
        if count == wanted or distance * stride > max(at, x.size - at):
            break
    return (room[(count - 1) // 2] + room[count // 2]) / 2 if count else np.nan


@inline
def _ordered(a: float, b: float, c: float) -> tuple[float, float, float]:
    low, high = min(a, b), max(a, b)
    return min(low, c), max(low, min(high, c)), max(high, c)


@inline
def _median_of_six(x: Floats, at: int, stride: int) -> float:
    """Three on each side, without branches; NaN if one is a gap."""
    a, b, c = x[np.uint64(at - stride)], x[np.uint64(at - 2 * stride)], x[np.uint64(at - 3 * stride)]
    d, e, f = x[np.uint64(at + stride)], x[np.uint64(at + 2 * stride)], x[np.uint64(at + 3 * stride)]
    if np.isnan(a + b + c + d + e + f):
        return np.nan
    (a, b, c), (d, e, f) = _ordered(a, b, c), _ordered(d, e, f)
    # Against the other side in reverse, the lower of each pair is among the three lowest.
    return (max(min(a, f), min(b, e), min(c, d)) + min(max(a, f), max(b, e), max(c, d))) / 2


@kernel
def neighbour_medians(x: Floats, stride: int, wanted: int, side: int) -> Floats:
    medians, room, usual = np.empty(x.size), np.empty(wanted), wanted == 6 and side == BOTH
    for t in range(x.size):
        quick = _median_of_six(x, t, stride) if usual and 3 * stride <= t < x.size - 3 * stride else np.nan
        medians[t] = _median_around(x, t, stride, wanted, side, room) if np.isnan(quick) else quick
    return medians


@kernel
def cycle_level(complete: Floats, period: int) -> Floats:
    """The centred average over a cycle, run on to both ends along its slope over the nearest cycle."""
    level, half = centred_average(complete, period), period // 2
    last = complete.size - 1 - half
    span = min(period, last - half)
    for k in range(1, half + 1):
        level[half - k] = level[half] - k * (level[half + span] - level[half]) / max(span, 1)
        level[last + k] = level[last] + k * (level[last] - level[last - span]) / max(span, 1)
    return level


@kernel
def expected_centres(x: Floats, complete: Floats, periods: Ints, reach: int) -> tuple[Floats, Floats]:
    """Each point's expectation, and the part of it that is the seasons and the overall slope."""
    size, pattern, rest, known = x.size, np.zeros(x.size), complete.copy(), x.copy()
    for period in periods:
        deviations = cycle_level(rest, period)
        for t in range(size):
            deviations[t] = known[t] - deviations[t]
        season = neighbour_medians(deviations, period, NEIGHBOUR_CYCLES, BOTH)
        for t in range(size):
            if not np.isnan(season[t]):
                pattern[t], rest[t], known[t] = pattern[t] + season[t], rest[t] - season[t], known[t] - season[t]
    lag = max(min(size // 4, 5), 1)
    slopes = np.empty(min(size - lag, MOST_SLOPES))
    for k in range(slopes.size):
        t = k * (size - lag) // slopes.size
        slopes[k] = (rest[t + lag] - rest[t]) / lag
    slope = np.median(slopes)
    for t in range(size):
        pattern[t], known[t] = pattern[t] + slope * t, known[t] - slope * t
    centres = neighbour_medians(known, 1, 2 * reach, BOTH)
    for t in range(size):
        centres[t] += pattern[t]
    return centres, pattern


@kernel
def robust_spread(ordered: Floats) -> float:
    """From sorted sizes, gaps last. The larger of two estimates, so that many equal values cannot shrink it."""
    count = ordered.size
    while count and np.isnan(ordered[count - 1]):
        count -= 1
    return max(ordered[count // 2] / 0.6745, ordered[int(0.85 * (count - 1))] / 1.44, 1e-9) if count else np.inf
