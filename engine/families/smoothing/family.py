"""The state-space family of exponential smoothing, fitted form by form and compared by AICc."""

import functools
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, IntMatrix, Matrix
from engine.core.budget import Budget
from engine.kernels.ets_family import bearable_forms, penalise_crossings
from engine.kernels.ets_forms import DAMPED, FLAT, UNDAMPED, Effort, EtsForm, fit_forms, refine_form
from engine.kernels.ets_weights import relative_aicc
from engine.kernels.smoothing_recursion import ADDITIVE, NO_SEASON, STATE_SPACE
from engine.kernels.summaries import observed

TRENDS, SEASONS, ERRORS = (FLAT, UNDAMPED, DAMPED), (NO_SEASON, ADDITIVE, STATE_SPACE), (0, 1)
# α, the level and the variance; then β and the slope, and φ.
_PARAMETERS = {FLAT: 3, UNDAMPED: 5, DAMPED: 6}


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
        given: Floats,
    ) -> "Family":
        forms, parameters = bearable_forms(y, *listed)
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
        aicc = self.aicc()
        penalise_crossings(aicc, self.y, self.period, self.forms, self.points)
        return aicc
