"""The state-space family of exponential smoothing, fitted form by form and compared by AICc."""

import functools
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, IntMatrix, Matrix, gaps
from engine.core.budget import Budget
from engine.kernels.ets_forms import (
    DAMPED,
    FLAT,
    UNDAMPED,
    Effort,
    EtsForm,
    average_forms,
    fit_forms,
    lowest_forecasts,
    refine_form,
)
from engine.kernels.ets_weights import relative_aicc, softened_weights
from engine.kernels.smoothing_recursion import ADDITIVE, NO_SEASON, SEASON, STATE_SPACE
from engine.kernels.summaries import extremes, observed

TRENDS, SEASONS, ERRORS = (FLAT, UNDAMPED, DAMPED), (NO_SEASON, ADDITIVE, STATE_SPACE), (0, 1)
# α, the level and the variance; then β and the slope, and φ.
_PARAMETERS = {FLAT: 3, UNDAMPED: 5, DAMPED: 6}
# A trend that would soon take a positive series below zero must fit far better to be chosen.
CROSSING_PENALTY, CROSSING_CYCLES = 40.0, 4


@functools.cache
def list_forms(
    trends: tuple[int, ...], seasons: tuple[int, ...], errors: tuple[int, ...], period: int
) -> tuple[IntMatrix, Floats]:
    """The forms, and the number of parameters of each (the variance included).

    Additive errors with a multiplicative season are unstable, and are listed only if nothing else is.
    """
    every = [EtsForm(trend, season, error) for season in seasons for trend in trends for error in errors]
    forms = [form for form in every if form.season != STATE_SPACE or form.relative] or every
    counts = [_PARAMETERS[form.trend] + (period if form.season else 0) for form in forms]
    return np.array(forms, np.int64), np.array(counts, np.float64)


@dataclass(frozen=True, eq=False)
class Family:
    y: Floats
    """At a scale near 1."""
    period: int
    forms: IntMatrix
    parameters: Floats
    given: Floats
    points: Matrix
    scores: Floats

    @classmethod
    def fit(
        cls,
        y: Floats,
        period: int,
        listed: tuple[IntMatrix, Floats],
        budget: Budget,
        effort: Effort,
        given: Floats | None = None,
    ) -> "Family":
        """Forms with more parameters than the series can bear are left out, but never the simplest."""
        forms, parameters = listed
        bearable = parameters <= max(observed(y) - 3, parameters[0])
        if not bearable[-1] or not bearable.all():
            forms, parameters = forms[bearable], parameters[bearable]
        given = gaps(SEASON + period) if given is None else given
        points, scores = fit_forms(y, period, forms, given, Effort(*effort), budget.stop)
        budget.check()
        return cls(y, period, forms, parameters, given, points, scores)

    def form(self, index: int) -> EtsForm:
        return EtsForm(*self.forms[index].tolist())

    def refine(self, index: int, effort: Effort, budget: Budget) -> None:
        point = self.points[index]
        self.scores[index] = refine_form(self.y, self.period, self.forms, index, self.given, point, effort, budget.stop)
        budget.check()

    def aicc(self) -> Floats:
        return relative_aicc(self.scores, self.parameters, observed(self.y))

    def penalised_aicc(self) -> Floats:
        aicc, reach = self.aicc(), min(CROSSING_CYCLES * max(self.period, 4), max(self.period, 48))
        if extremes(self.y)[0] > 0:
            aicc[lowest_forecasts(self.y, self.period, self.forms, self.points, reach) <= 0] += CROSSING_PENALTY
        return aicc

    def weights(self, softness: float) -> Floats:
        return softened_weights(self.penalised_aicc(), softness)

    def average(self, weights: Floats, horizon: int) -> tuple[Floats, Floats]:
        """Fitted values and forecast end to end, and the standard errors."""
        return average_forms(self.y, self.period, self.forms, self.points, weights, horizon)
