"""The seasons of a long series as they were known at each origin, for its fitted values."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.budget import Budget
from engine.kernels.auto_running import running_season
from engine.kernels.neighbours import cycle_level

MEMORY_IN_CYCLES, SMOOTHED_SHARE = 8.0, 0.01


def in_last_cycle(origins: Ints, ahead: Ints, period: int) -> Ints:
    return origins + (ahead - 1) % period + 1 - period


@dataclass(frozen=True, eq=False)
class Seasons:
    """Each cycle's season comes from the cycles before it."""

    adjusted: Floats
    rows: list[tuple[int, Floats]]

    def at(self, origins: Ints, ahead: Ints) -> Floats:
        """Their sum, some steps after each origin."""
        parts = (row[in_last_cycle(origins, ahead, period) + period] for period, row in self.rows)
        return sum(parts, np.zeros(origins.size))


def causal_seasons(x: Floats, periods: tuple[int, ...], budget: Budget) -> Seasons:
    """The periods rise. Each season is shrunk to the share of it that came true."""
    rest, rows = x, list[tuple[int, Floats]]()
    for period in periods:
        budget.check()
        deviations = rest - cycle_level(rest, period)
        season = running_season(deviations, period, MEMORY_IN_CYCLES, int(SMOOTHED_SHARE * period))
        first = period + x.size % period
        foreseen = season[first : x.size]
        season *= min(max(float(foreseen @ deviations[first:] / (foreseen @ foreseen + 1e-300)), 0.0), 1.0)
        rest, rows = rest - season[: x.size], [*rows, (period, season)]
    return Seasons(rest, rows)
