"""What each point should be, judged by its neighbours alone, so that it cannot vouch for itself."""

import numpy as np

from engine.arrays import Floats
from engine.kernels.compile import kernel, lean
from engine.kernels.seasons import centred_average

BOTH, EARLIER, LATER = 0, -1, 1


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
        if count == wanted:
            break
    return (room[(count - 1) // 2] + room[count // 2]) / 2 if count else np.nan


@kernel
def neighbour_medians(x: Floats, stride: int, wanted: int, side: int) -> Floats:
    medians, room = np.empty(x.size), np.empty(wanted)
    for t in range(x.size):
        medians[t] = _median_around(x, t, stride, wanted, side, room)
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
