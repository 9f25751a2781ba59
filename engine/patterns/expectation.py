"""What each value should have been, by medians of its neighbours in time and in its phase.

A point never enters its own expectation, and points found to be far out are then hidden from the others'.
A value that agrees with the neighbours on one side has begun or ended a shift, and is not far out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask, zeroed
from engine.data.series import Series
from engine.kernels.neighbours import EARLIER, LATER, expected_centres, neighbour_medians, robust_spread
from engine.kernels.summaries import magnitude
from engine.kernels.views import best_view
from engine.patterns.gap_filling import filled

FEWEST_POINTS, FEWEST_CYCLES, REACH = 8, 3, 3
MOST_PASSES = 5
# One-sided neighbours make the first and last expectations rougher.
END_ALLOWANCE = 1.4


class View(NamedTuple):
    """A series on the scale, and with the seasons, that leave the smallest residuals."""

    values: Floats
    on_logs: bool
    unit: float
    periods: tuple[int, ...]
    spread: float
    centres: Floats
    pattern: Floats
    """The seasons and the overall slope."""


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


def view_of(series: Series, reach: int = REACH, fewest_cycles: float = FEWEST_CYCLES) -> View:
    """`reach` is the number of neighbours on each side."""
    unit = magnitude(series.values)
    candidates = tuple(sorted(period for period in series.periods if 1 < period <= series.count / fewest_cycles))
    y = series.values / unit
    complete = y if series.count == series.size else filled(y, candidates)
    x, on_logs, periods, spread, centres, pattern = best_view(y, complete, np.array(candidates, np.int64), reach)
    return View(x, on_logs, unit, tuple(periods.tolist()), spread, centres, pattern)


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


def expectation(series: Series, threshold: float, reach: int, view: View | None = None) -> Expectation:
    """`reach` is the number of neighbours on each side; a run that long counts as a shift."""
    view = view or view_of(series, reach)
    x, periods, centres, pattern = view.values, view.periods, view.centres, view.pattern
    known, allowance = x, np.ones(x.size)
    allowance[[0, -1]] = END_ALLOWANCE
    hidden: Mask = np.zeros(x.size, bool)
    for remaining in reversed(range(MOST_PASSES)):
        spreads = robust_spread(np.sort(np.abs(x - centres))) * allowance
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
        centres, pattern = expected_centres(known, filled(known, periods), np.array(periods, np.int64), reach)
    return Expectation(centres, spreads, scores, view.on_logs, view.unit, periods)
