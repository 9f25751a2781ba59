"""How large each driver's, holiday's and event's effect has been, in figures that a sentence can hold."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.records import Figure, record
from engine.data.regressors import Regressor

# A driver is described where it is at its lowest, low, usual, high and at its highest.
EDGES = (0.05, 0.35, 0.65, 0.95)
MOST_DISTINCT = 6


@record
class EffectSize:
    """What a holiday, an event, a label or one range of a driver has added to a value, on average."""

    name: str
    """The holiday, the event's day, the label, or the driver."""
    driver_value: Figure
    """The driver's mean over this range; null for anything else."""
    change: Figure
    """In the series' units."""
    percent: Figure
    """Of what the value would have been without it; null where that is not positive."""
    count: int
    """How many values of the history this rests on."""


def _ranges(values: Floats) -> list[Mask]:
    distinct = np.unique(values)
    edges = distinct[1:] if distinct.size <= MOST_DISTINCT else np.unique(np.quantile(values, EDGES, method="higher"))
    places = edges.searchsorted(values, "right")
    return [places == place for place in range(edges.size + 1)]


def effect_sizes(regressors: Sequence[Regressor], part: Floats, values: Floats) -> list[EffectSize]:
    """Of the regressors behind one part of the history."""
    sizes, seen = [], values == values
    for item in regressors:
        own, is_number = item.values[: values.size], item.kind == "number"
        for where in _ranges(own) if is_number else [own > 0]:
            if not (where := where & seen).any():
                continue
            change, without = float(part[where].mean()), float((values - part)[where].mean())
            at = float(own[where].mean()) if is_number else np.nan
            percent = 100 * change / without if without > 0 else np.nan
            sizes.append(EffectSize(item.label or item.name, at, change, percent, int(where.sum())))
    return sizes
