"""A capacity that a series keeps meeting and never passes, such as a full hotel."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.summaries import extremes
from engine.patterns.shocks import runs

FEWEST_VISITS, NEXT_VALUES, TIMES_AS_OFTEN = 3, 3, 3
# Counts that came at random would have shown this many values above 1.
MISSED_TWOS = 7.0


def _is_switch(zeros: int, ones: int) -> bool:
    """Whether zeros and ones mean off and on, and are not merely rare counts."""
    return zeros > 0 and ones + zeros * math.log(zeros / (zeros + ones)) > MISSED_TWOS


def find_ceiling(values: Floats) -> float | None:
    """The highest value, if it was met on separate occasions and far more often than those just under it."""
    highest = extremes(values)[1]
    at_top = values == highest
    count = np.count_nonzero(at_top)
    if count < 2 * TIMES_AS_OFTEN:
        return None
    others, counts = np.unique(values[values < highest], return_counts=True)
    if highest == 1 and others.tolist() == [0]:
        return highest if _is_switch(int(counts[0]), int(count)) else None
    if runs(at_top)[0].size < FEWEST_VISITS:
        return None
    below = counts[-NEXT_VALUES:]
    return highest if below.size == NEXT_VALUES and count >= TIMES_AS_OFTEN * (below.max() + 1) else None
