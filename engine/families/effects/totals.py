"""All of a series' effects as one number for each step, for a caller that forecasts the rest in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.effects.found import find_effects
from engine.families.regression.drivers import Effect


@dataclass(frozen=True, eq=False)
class Effects:
    total: Floats
    """Over the history and the horizon; a factor if multiplicative."""
    multiplicative: bool
    effects: Sequence[Effect]
    notices: Sequence[Notice]

    def removed(self, values: Floats) -> Floats:
        return values / self.total[: values.size] if self.multiplicative else values - self.total[: values.size]

    def restored(self, values: Floats, start: int) -> Floats:
        own = self.total[start : start + values.shape[-1]]
        return values * own if self.multiplicative else values + own


def estimate_effects(series: Series, horizon: int, budget: Budget) -> Effects:
    found = find_effects(series, 0, horizon, budget)
    if found is None:
        return Effects(np.zeros(series.size + horizon), False, [], [])
    # A closed time is a factor of zero, which could not be taken off again.
    always_open = replace(found, setting=replace(found.setting, closures=None))
    neutral = np.full(series.size + horizon, float(found.multiplicative))
    return Effects(always_open.restored(neutral, 0), found.multiplicative, found.report(), found.notices)
