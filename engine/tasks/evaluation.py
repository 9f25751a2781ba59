"""Error measures for a caller's own actuals and forecasts."""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.core.arrays import lagged, quiet
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.core.records import SparseNumbers, Strict, record
from engine.data.inputs import Observations, Period, require_length, to_array
from engine.measures.admissibility import Admissibility, judge
from engine.measures.ex_post import Metrics, mase_scale, measure, undefined_notices


class EvaluateRequest(Strict):
    actual: Observations = Field(min_length=1, description="A pair with a null on either side is not scored.")
    forecast: Observations = Field(min_length=1, description="One for each actual value.")
    history: Observations | None = Field(
        None, description="The values before, which scale MASE; the actual ones otherwise."
    )
    period: Period | None = Field(None, description="The lag of the naive forecast in MASE; 1 by default.")
    max_error_percent: float | None = Field(None, gt=0, description="The admissibility threshold; 10 by default.")
    admissibility_measure: Literal["mape", "relative_rmse"] = "mape"


@record
class Evaluation:
    """The error measures, and actual less forecast for each pair."""

    metrics: Metrics
    admissibility: Admissibility
    errors: SparseNumbers
    warnings: list[Notice]


@quiet
def evaluate(request: EvaluateRequest, budget: Budget) -> Evaluation:
    budget.allow("max_points", max(len(request.actual), len(request.history or ())), "The number of values", "/actual")
    budget.allow("max_period", request.period or 1, "The period", "/period")
    require_length(len(request.forecast), len(request.actual), "/forecast", "actual value")
    actual, forecast = to_array(request.actual, "/actual"), to_array(request.forecast, "/forecast")
    paired = ~np.isnan(actual) & ~np.isnan(forecast)
    if not paired.any():
        raise ForecastError("no_observations", "No position has both an actual value and a forecast.", "/actual")
    history, previous = to_array(request.history, "/history") if request.history else actual, lagged(actual, 1)
    if request.history:
        previous[0] = history[-1]
    metrics = measure(actual, forecast, mase_scale(history, request.period or 1), float(forecast[paired][0]), previous)
    verdict = judge(request.admissibility_measure, request.max_error_percent, metrics, None, None)
    return Evaluation(metrics, verdict, actual - forecast, undefined_notices(metrics))
