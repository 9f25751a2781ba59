"""One trend for each phase: all Januaries, all Februaries, and so on. Time counts cycles from 1."""

import numpy as np
from pydantic import Field

from engine.contract.distribution import Prediction
from engine.contract.method import Fit, Method
from engine.core.arrays import Floats, Matrix, gaps, steps
from engine.core.budget import Budget
from engine.core.errors import unobserved_phase
from engine.core.records import Strict, record
from engine.data.series import Series
from engine.families.regression.curves import Curve, CurveForm, Degree, fit_curve, parameters_of, require_form
from engine.families.regression.table import Regression
from engine.patterns.phase_labels import phase_labels

SECONDS_PER_PHASE = 1e-4


class SamePeriodTrendParams(Strict):
    form: CurveForm = Field("linear", description="Of every phase's trend.")
    degree: Degree = Field(None, description="Of a polynomial; 2 by default.")


@record
class SamePeriodTrendStatistics:
    """A regression for each phase, starting with that of the first value."""

    regressions: list[Regression]
    labels: list[str] | None
    """Of the phases, such as months or weekdays, where the series has dates."""


def _interleaved(curves: list[Curve], size: int, horizon: int) -> Prediction:
    period = len(curves)
    parts = [
        curves[(size + step) % period].predict((size + step) // period + steps(len(range(step, horizon, period))))
        for step in range(min(period, horizon))
    ]

    def woven(pieces: list[Floats]) -> Floats:
        whole = np.empty((*pieces[0].shape[:-1], horizon))
        for step, piece in enumerate(pieces):
            whole[..., step::period] = piece
        return whole

    mean = woven([part.mean for part in parts])
    errors = [part.standard_errors for part in parts if part.standard_errors is not None]
    if len(errors) < len(parts):
        return Prediction(mean, point=parts[0].point)

    def quantiles(chances: Floats) -> Matrix:
        return woven([part.quantiles(chances) for part in parts if part.quantiles])

    def sampler(normals: Matrix, generator: np.random.Generator) -> Matrix:
        return woven([part.paths(normals[:, step::period], generator) for step, part in enumerate(parts)])

    return Prediction(
        mean, woven(errors), quantiles, parts[0].point, sampler, lambda: woven([part.expected() for part in parts])
    )


def fit(series: Series, params: SamePeriodTrendParams, budget: Budget) -> Fit[SamePeriodTrendParams]:
    period, needed = series.period, parameters_of(params.form, params.degree)
    series.require(needed * period, f"A {params.form} trend for each of {period} phases", "Use seasonal-index.")
    require_form(params.form, params.degree, series)
    fitted, curves = gaps(series.size), []
    for phase in range(period):
        budget.check()
        if np.count_nonzero(series.present[phase::period]) < needed:
            raise unobserved_phase(phase)
        curves.append(fit_curve(params.form, series.values[phase::period], params.degree, budget))
        fitted[phase::period] = curves[-1].fitted
    return Fit(
        params,
        fitted,
        lambda horizon: _interleaved(curves, series.size, horizon),
        parameter_count=period * curves[0].parameter_count,
        statistics=lambda: SamePeriodTrendStatistics([curve.table() for curve in curves], phase_labels(series, period)),
        seconds_per_step=SECONDS_PER_PHASE * min(period / series.horizon, 1),
    )


def cost(series: Series, params: SamePeriodTrendParams) -> float:
    return (1e-4 * min(series.period, series.size) + 2e-7 * series.size) * (20 if params.form == "logistic" else 1)


METHOD = Method(
    name="same-period-trend",
    summary="A separate trend for each phase of the season",
    suits="A season whose phases grow at different rates.",
    needs="A period and two cycles; three for intervals.",
    params=SamePeriodTrendParams,
    fit=fit,
    cost=cost,
    statistics=SamePeriodTrendStatistics,
    season="required",
    admissibility="ex_ante",
)
