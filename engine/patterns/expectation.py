"""What each value should have been, by medians of its neighbours in time and in its phase.

A point never enters its own expectation, and points found to be far out are then hidden from the others'.
A value that agrees with the neighbours on one side has begun or ended a shift, and is not far out.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Mask, zeroed
from engine.data.series import Series
from engine.kernels.neighbours import (
    EARLIER,
    LATER,
    expected_centres,
    neighbour_medians,
    robust_spread,
)
from engine.kernels.summaries import extremes, magnitude, mean_of
from engine.patterns.gap_filling import filled

FEWEST_POINTS, FEWEST_CYCLES = 8, 3
MOST_PASSES = 5
# One-sided neighbours make the first and last expectations rougher.
END_ALLOWANCE = 1.4


@dataclass(frozen=True, eq=False)
class Expectation:
    centres: Floats
    spreads: Floats
    scores: Floats
    """In robust standard deviations."""
    on_logs: bool
    unit: float
    periods: tuple[int, ...]

    def values(self, deviations: float = 0.0) -> Floats:
        shifted = self.centres + deviations * self.spreads
        return (np.exp(shifted) if self.on_logs else shifted) * self.unit


def _spread(residuals: Floats) -> float:
    return robust_spread(np.sort(np.abs(residuals)))


def _centres(x: Floats, periods: tuple[int, ...], reach: int) -> tuple[Floats, Floats]:
    return expected_centres(x, filled(x, periods), np.array(periods, np.int64), reach)


def _best_view(y: Floats, candidates: list[int], reach: int) -> tuple[Floats, bool, tuple[int, ...], Floats, Floats]:
    """Seasons are taken in, and then logarithms, only where they leave smaller residuals."""

    def tried(x: Floats, periods: tuple[int, ...]) -> tuple[float, Floats, Floats]:
        centres, pattern = _centres(x, periods, reach)
        misses = np.abs(x - centres)
        return mean_of(np.minimum(misses, 8 * _spread(misses))), centres, pattern

    periods: tuple[int, ...] = ()
    best = tried(y, periods)
    for period in candidates:
        if (other := tried(y, (*periods, period)))[0] < best[0]:
            best, periods = other, (*periods, period)
    if extremes(y)[0] > 0 and extremes(y)[1] > 1.5 * extremes(y)[0]:
        logs = np.log(y)
        if (other := tried(logs, periods))[0] * np.exp(mean_of(logs)) < best[0]:
            return logs, True, periods, other[1], other[2]
    return y, False, periods, best[1], best[2]


def _follow_shifts(x: Floats, known: Floats, centres: Floats, pattern: Floats, limits: Floats, reach: int) -> Floats:
    far = np.abs(x - centres) > limits
    if not far.any():
        return centres
    for side in (EARLIER, LATER):
        one_side = pattern + neighbour_medians(known - pattern, 1, reach, side)
        # Near an end, one other value is not enough to vouch for a shift.
        one_side[: 2 if side == EARLIER else 0] = one_side[x.size - (2 if side == LATER else 0) :] = np.nan
        agrees = far & (np.abs(x - one_side) < np.minimum(np.abs(x - centres) / 2, limits))
        centres = np.where(agrees, one_side, centres)
    return centres


def expectation(series: Series, threshold: float, reach: int) -> Expectation:
    """`reach` is the number of neighbours on each side; a run that long counts as a shift."""
    unit = magnitude(series.values)
    candidates = sorted(period for period in series.periods if period > 1 and series.count >= FEWEST_CYCLES * period)
    x, on_logs, periods, centres, pattern = _best_view(series.values / unit, candidates, reach)
    known, allowance = x, np.ones(x.size)
    allowance[[0, -1]] = END_ALLOWANCE
    hidden: Mask = np.zeros(x.size, bool)
    for remaining in reversed(range(MOST_PASSES)):
        spreads = _spread(x - centres) * allowance
        centres = _follow_shifts(x, known, centres, pattern, threshold * spreads, reach)
        scores = (x - centres) / spreads
        fresh = np.where(hidden, 0.0, zeroed(np.abs(scores)))
        if not remaining or fresh.max() <= threshold or hidden.sum() > series.count / 3:
            break
        # The worst go first: the milder may be only their echo in a neighbour's expectation.
        hidden |= fresh > max(threshold, 0.6 * fresh.max() if remaining > 1 else 0)
        if hidden.sum() > series.count - 2:
            break
        known = np.where(hidden, np.nan, x)
        centres, pattern = _centres(known, periods, reach)
    return Expectation(centres, spreads, scores, on_logs, unit, periods)
