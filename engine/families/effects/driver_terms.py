"""The ways in which a driver may act: in a straight line, on a curve, later on, and by time of day."""

from collections.abc import Sequence

import numpy as np

from engine.contract.attribution import cause_of, reference_value
from engine.core.arrays import Floats, Matrix
from engine.data.regressors import Regressor
from engine.families.effects.priors import prior_of
from engine.families.effects.terms import Term
from engine.families.effects.timeline import SATURDAY, Timeline
from engine.kernels.effects import running_average

KNOTS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.97)
# For delayed effects. Those by the hour have many more columns, and so fewer knots.
LATER_KNOTS, HOURLY_KNOTS = (0.2, 0.5, 0.8, 0.95), (0.3, 0.75)
FEWEST_FOR_A_CURVE, FEWEST_BEYOND_A_KNOT, FEWEST_FOR_LAGS = 30, 5, 30
# Past this share of its range beyond the history, a driver's curve goes on no further.
CURVE_REACH = 0.3
# How long a driver's past may go on acting.
MEMORY_HOURS, MEMORY_STEPS = (3, 12, 48), (1, 4)


def _standard(item: Regressor, size: int, length: int) -> Floats:
    """From the value at which it has no effect, in standard deviations."""
    return np.asarray((item.values[:length] - reference_value(item, size)) / item.values[:size].std())


def _hinges(x: Floats, size: int, shares: Sequence[float]) -> Matrix:
    """Each is zero at zero, and bends away from the middle of the history."""
    ordered = np.sort(x[:size])
    low, high, middle = ordered[0], ordered[-1], ordered[size // 2]
    inner = ordered[[min(FEWEST_BEYOND_A_KNOT, size) - 1, -min(FEWEST_BEYOND_A_KNOT, size)]]
    knots = np.array(sorted({*np.clip(ordered[(np.array(shares) * size).astype(int)], *inner).tolist()} - {low, high}))
    sides = np.where(knots < middle, -1.0, 1.0)[:, None]
    near = np.clip(x, low - CURVE_REACH * (high - low), high + CURVE_REACH * (high - low))
    return np.asarray(np.maximum(sides * (near - knots[:, None]), 0) - np.maximum(-sides * knots[:, None], 0))


def direct_terms(item: Regressor, size: int, length: int, curved: bool, scepticism: float) -> list[Term]:
    """What a driver or a label does at once."""
    cause, x = cause_of(item), _standard(item, size, length)
    prior = prior_of(item)
    known = np.nan if prior is None else (prior.deviation * item.values[:size].std()) ** 2
    terms = [Term(cause, x[None], variance=known)]
    if curved and item.kind == "number" and size >= FEWEST_FOR_A_CURVE:
        terms.append(Term(cause, _hinges(x, size, KNOTS), scepticism=scepticism))
    return terms


def indirect_terms(item: Regressor, size: int, length: int, timeline: Timeline | None, scepticism: float) -> list[Term]:
    """What it does later, and how that differs over the day and the week."""
    if size < FEWEST_FOR_LAGS:
        return []
    cause, x = cause_of(item), _standard(item, size, length)
    shapes = np.concatenate(
        [x[None], _hinges(x, size, HOURLY_KNOTS if timeline and timeline.has_hours else LATER_KNOTS)]
    )
    memories: Sequence[float] = MEMORY_STEPS
    terms = []
    if timeline is not None and timeline.has_hours:
        per_hour = timeline.index.size / timeline.starts.size / 24
        memories = sorted({1.0, *(max(hours * per_hour, 1.0) for hours in MEMORY_HOURS)})
        terms += [Term(cause, timeline.daily_waves, timeline.slots, shape, scepticism) for shape in shapes]
    if timeline is not None and timeline.unit_days == 1:
        weekend = (timeline.weekdays >= SATURDAY)[timeline.index] - 2 / 7
        terms.append(Term(cause, shapes, None, weekend, scepticism))
    for memory in memories:
        earlier = np.array([running_average(shape, 1 / memory) for shape in shapes])
        terms += [Term(cause, earlier[:1], scepticism=scepticism), Term(cause, earlier[1:], scepticism=scepticism)]
    return terms
