"""What the members for a series of ordinary length share: its seasons, and the fits that the gate also reads."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.families.smoothing.family import ERRORS, SEASONS, TRENDS, Family, list_forms
from engine.kernels.auto_arima import fixed_arima
from engine.kernels.auto_members import plain_paths, repeating_paths
from engine.kernels.auto_panel import EtsFacts, ets_facts, split_seasons
from engine.kernels.ets_forms import Effort
from engine.kernels.smoothing_recursion import ADDITIVE, NO_SEASON
from engine.kernels.summaries import extremes
from engine.kernels.theta import fit_theta, theta_path
from engine.patterns.gap_filling import filled

FEWEST_VALUES = 4
SOFTNESS, TOLERANCE = 12.0, 1e-3
LONGEST_ARIMA_SEASON, LONGEST_CYCLE = 24, 12
_ADDITIVE_FORMS = list_forms(TRENDS, (NO_SEASON,), (0,), 1)


class Ets(NamedTuple):
    path: Floats
    deviation: Floats
    facts: EtsFacts


class Theta(NamedTuple):
    path: Floats
    alpha: float
    weight: float


class Arima(NamedTuple):
    path: Floats
    first_term: float
    last_term: float


def theta(a: Floats, horizon: int, dynamic: bool) -> Theta:
    alpha, weight, start = fit_theta(a, dynamic, np.nan, np.nan if dynamic else 0.5, np.nan)
    return Theta(theta_path(a, dynamic, alpha, weight, start, horizon), alpha, weight)


def additive_ets(z: Floats, highest_beta: float, horizon: int, budget: Budget) -> Floats:
    first = float(z[0])
    family = Family.fit(z - first, 1, _ADDITIVE_FORMS, budget, Effort(1, TOLERANCE, highest_beta))
    return family.average(family.weights(SOFTNESS), horizon)[0] + first


class Workings:
    """The values are near 1 and both ends are observed. Unless `seasonal`, the period only sets time scales."""

    def __init__(self, values: Floats, period: int, seasonal: bool, horizon: int, budget: Budget) -> None:
        self.period, self.seasonal, self.horizon, self.budget = period, seasonal, horizon, budget
        size, season_period = values.size, period if seasonal else 1
        self.cycle = min(period, LONGEST_CYCLE)
        # A season seen less than twice cannot be split off, but can be repeated.
        self.repeating_period = period if size > period else 1
        self.y = filled(values, (season_period,))
        self.positive = extremes(self.y)[0] > 0
        self.z = np.log(self.y) if self.positive else self.y
        self.season, self.recent_season, self.season_facts = split_seasons(self.z, season_period, size + horizon)
        self.steady = self.z - self.season[:size]
        self.adjusted = np.exp(self.steady) if self.positive else self.steady
        self.ets = self.fit_ets(values, seasonal)
        self.theta = theta(self.adjusted, horizon, dynamic=True)
        self.arima = self._fit_arima()
        self.plain = plain_paths(self.adjusted, self.cycle, horizon)
        self.last_cycle, self.grown_cycles = repeating_paths(self.z, self.repeating_period, horizon)

    def fit_ets(self, y: Floats, seasonal: bool) -> Ets:
        seasons = (SEASONS if self.positive else (NO_SEASON, ADDITIVE)) if seasonal else (NO_SEASON,)
        # A trend that turns within a few months is noise. Between years it need not be.
        effort, period = Effort(1, TOLERANCE, 0.1 if self.period > 1 else 0.5), self.period if seasonal else 1
        forms = list_forms(TRENDS, seasons, ERRORS[: 1 + self.positive], period)
        family = Family.fit(y, period, forms, self.budget, effort)
        weights = family.weights(SOFTNESS)
        return Ets(*family.average(weights, self.horizon), ets_facts(family.forms, family.points, weights))

    def _fit_arima(self) -> Arima:
        if self.seasonal and self.period <= LONGEST_ARIMA_SEASON:
            return Arima(*fixed_arima(self.z, self.period, self.horizon, self.budget.stop))
        path, *terms = fixed_arima(self.steady, 1, self.horizon, self.budget.stop)
        return Arima(path + self.season, *terms)
