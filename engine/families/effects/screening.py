"""Finds which of many sets of dates stand out in a series.

Scores are ranks, so one wild value or heavy tails prove nothing: a set stands out only by doing so each time.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from engine.core.arrays import Floats, Ints
from engine.kernels.effects import neighbour_medians

MOST_FOUND = 30
CYCLES_EACH_SIDE, STEPS_EACH_SIDE = 4, 10


class Candidates(NamedTuple):
    """Sets of units, as pairs: `units[i]` belongs to the set `sets[i]`. A unit outside the history is ignored."""

    sets: Ints
    units: Ints
    total: int


def local_deviations(values: Floats, period: int) -> Floats:
    """From the same phase of the nearby cycles, and then from the nearby level."""
    if period > 1:
        values = values - neighbour_medians(values, period, CYCLES_EACH_SIDE)
    return values - neighbour_medians(values, 1, STEPS_EACH_SIDE if period > 1 else CYCLES_EACH_SIDE)


def normal_scores(values: Floats) -> Floats:
    """Equal values share a score, and gaps stay gaps."""
    seen, scores = np.flatnonzero(values == values), np.full(values.size, np.nan)
    rounded = values[seen].round(9)
    order = np.argsort(rounded)
    ordered = rounded[order]
    ranks = np.searchsorted(ordered, ordered) + np.searchsorted(ordered, ordered, "right")
    scores[seen[order]] = ndtri(ranks / (2 * max(seen.size, 1)))
    return scores


def standing_out(scores: Floats, candidates: Candidates, rate: float, fewest: int) -> list[int]:
    """The sets that stand out, the clearest first. The scores of their units become gaps, and count for no other.

    The k-th must pass at k times `rate` over the number of sets (Benjamini and Hochberg, 1995), so noise gives
    any set at all in at most `rate` of series.
    """
    inside = (candidates.units >= 0) & (candidates.units < scores.size)
    sets, units, found = candidates.sets[inside], candidates.units[inside], list[int]()
    while len(found) < MOST_FOUND:
        own = scores[units]
        seen = own == own
        counts = np.bincount(sets, seen, candidates.total)
        sums = np.bincount(sets, np.where(seen, own, 0.0), candidates.total)
        strengths = np.abs(sums) / np.sqrt(np.maximum(counts, 1)) * (counts >= fewest)
        best = int(strengths.argmax())
        if strengths[best] < -ndtri(min(rate * (len(found) + 1) / candidates.total, rate) / 2):
            break
        found.append(best)
        scores[units[sets == best]] = np.nan
    return found
