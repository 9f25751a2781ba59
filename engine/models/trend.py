"""An analytic trend, fitted by least squares (see `engine.families.regression.curves`).

ex ante error = s·sqrt(1 + x'(X'X)⁻¹x)
"""

import math
from typing import Literal, get_args

import numpy as np
from pydantic import Field

from engine.contract.method import Choices, Fit, Method
from engine.core.arrays import Floats, steps
from engine.core.budget import Budget
from engine.core.records import Figure, Strict, record
from engine.data.series import Series
from engine.families.regression.curves import POSITIVE_FORMS, CurveForm, Degree, fit_curve, parameters_of, require_form
from engine.families.regression.table import Regression
from engine.kernels.increments import increment_misses
from engine.kernels.summaries import deviation, magnitude, mean_of

HIGHEST_USUAL_DEGREE = 4
# Squared misses below this are rounding, and tie.
ROUNDING = 1e-28
_INCREMENT_TERMS = {"linear": 1, "exponential": 1, "polynomial": 2}


class TrendParams(Strict):
    form: Literal[CurveForm, "auto"] | None = Field(None, description="Chosen by AICc if left out or auto.")
    degree: Degree = Field(None, description="Of a polynomial. Searched from 2 to 4 if left out.")


@record
class FormEvidence:
    """How steady each kind of increment is: its standard deviation over its absolute mean."""

    first_differences: Figure
    second_differences: Figure
    relative_increments: Figure
    suggests: str | None
    """The form that best accounts for the increments: linear, polynomial or exponential."""


@record
class TrendStatistics:
    """The regression, and the evidence on the form. Each form's score is in the search report."""

    regression: Regression
    evidence: FormEvidence


def _unsteadiness(increments: Floats) -> float:
    return float(np.divide(deviation(increments, 1), abs(mean_of(increments))))


def _steadiest(y: Floats) -> str | None:
    """Each form says what the increments are: a constant, a line in time, or a share of the level. BIC decides.

    The three figures cannot be compared as they stand, since each further difference magnifies the noise.
    """
    count, *squares = increment_misses(y / magnitude(y))
    scores = {
        form: count * math.log(max(left / count, ROUNDING)) + terms * math.log(count)
        for (form, terms), left in zip(_INCREMENT_TERMS.items(), squares, strict=True)
        if left == left
    }
    return min(scores, key=scores.__getitem__, default=None)


def _evidence(y: Floats) -> FormEvidence:
    first = y[1:] - y[:-1]
    figures = [_unsteadiness(item) for item in (first, first[1:] - first[:-1], first / y[:-1])]
    return FormEvidence(figures[0], figures[1], figures[2], _steadiest(y))


def _form(params: TrendParams) -> str | None:
    return ("polynomial" if params.degree else None) if params.form in (None, "auto") else params.form


def fit(series: Series, params: TrendParams, budget: Budget) -> Fit[TrendParams]:
    form = _form(params) or "linear"
    require_form(form, params.degree, series)
    series.require(parameters_of(form, params.degree), f"The {form} trend")
    curve = fit_curve(form, series.values, params.degree, budget)
    return Fit(
        params.model_copy(update={"form": form, "degree": (params.degree or 2) if form == "polynomial" else None}),
        curve.fitted,
        lambda horizon: curve.predict(series.size + steps(horizon)),
        parameter_count=curve.parameter_count,
        statistics=lambda: TrendStatistics(curve.table(), _evidence(series.values)),
    )


def choices(series: Series, params: TrendParams) -> Choices:
    if _form(params) is None and series.count > 3:
        return Choices(
            {"form": [form for form in get_args(CurveForm) if series.lowest > 0 or form not in POSITIVE_FORMS]}
        )
    if params.form == "polynomial" and params.degree is None:
        return Choices({"degree": range(2, HIGHEST_USUAL_DEGREE + 1)})
    return Choices()


def cost(series: Series, params: TrendParams) -> float:
    if _form(params) in (None, "logistic"):
        return 1e-3 + 1e-6 * series.size
    return 1e-4 + 3e-8 * series.size * (params.degree or 2)


METHOD = Method(
    name="trend",
    summary="A line or curve in time, by least squares",
    suits="A trend that keeps one shape through the whole history.",
    needs="More values than the curve has parameters; positive ones for power, exponential and logistic.",
    params=TrendParams,
    fit=fit,
    cost=cost,
    statistics=TrendStatistics,
    admissibility="ex_ante",
    criterion="aicc",
    choices=choices,
)
