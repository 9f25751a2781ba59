"""Autoregression by least squares.

y_t = a_0 + a_1·y_{t−1} + … + a_p·y_{t−p}
ex ante error = s·sqrt(ψ_0² + … + ψ_{h−1}² + x'(X'X)⁻¹x), where ψ is the response to a shock
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from engine.contract.dependence import Linear, convolved
from engine.contract.distribution import Prediction, student
from engine.contract.method import Choices, Fit, Method
from engine.core.arrays import Floats, Ints, Matrix, gaps
from engine.core.budget import Budget
from engine.core.errors import invalid_params
from engine.core.records import Items, Strict, record
from engine.data.series import Series
from engine.families.lag_models import LagModel, variance_growth
from engine.families.regression.least_squares import least_squares
from engine.families.regression.table import Regression, regression_table

USUAL_ORDER, HIGHEST_USUAL_ORDER = 8, 25


class AutoregressionParams(Strict):
    order: int | None = Field(None, ge=1, description="Lags 1 to p. Chosen by AICc unless it or lags is given.")
    lags: Items[Annotated[int, Field(ge=1, le=10**7)]] | None = Field(
        None, min_length=1, description="Chosen lags, such as 1 and 12."
    )


@record
class AutoregressionStatistics:
    """The regression on earlier values."""

    regression: Regression


def _lag_columns(values: Floats, lags: Ints) -> Matrix:
    reach = int(lags[-1])
    padded = np.concatenate([gaps(reach), values])
    return np.array([padded[reach - lag : padded.size - lag] for lag in lags.tolist()])


def fit(series: Series, params: AutoregressionParams, budget: Budget) -> Fit[AutoregressionParams]:
    if params.lags and params.order:
        raise invalid_params("lags", "Give order or lags, not both.")
    count = len(params.lags or ()) or params.order or 1
    budget.allow("max_order", count, "The number of lags", "/params")
    lags = np.unique(params.lags) if params.lags else np.arange(1, count + 1)
    series.require(
        int(lags[-1]) + lags.size + 1,
        f"An autoregression back to lag {lags[-1]}",
        "Use fewer or shorter lags.",
    )
    budget.allow("max_design_cells", lags.size * series.size, "Lags times values", "/params")
    names = [f"lag_{lag}" for lag in lags.tolist()]
    regression = least_squares(_lag_columns(series.values, lags), series.values, names)
    # Around the mean, so that a large level does not swallow the digits.
    centre = float(regression.means[-1, 0])
    model = LagModel(lags, regression.slopes, float(regression.slopes @ (centre - regression.means[:-1, 0])))
    fitted, filled = model.run(series.values - centre)

    def predict(horizon: int) -> Prediction:
        mean = model.extend(filled, horizon)
        ahead = _lag_columns(np.concatenate([filled[-lags[-1] :], mean]) + centre, lags)[:, -horizon:]
        shocks = model.shocks(horizon, series.trailing_gaps)
        growth = np.sqrt(variance_growth(shocks) + regression.leverage(ahead, 0))

        def dependence() -> Linear:
            # An error in the coefficients acts on each step like a shock, and is carried on like one.
            loads = np.vstack([regression.slope_loads(ahead, 0).T, np.full(horizon, regression.count**-0.5)])
            return replace(shocks, factor=convolved(loads, shocks.impulse).T)

        return student(mean + centre, regression.residual_error * growth, regression.freedom, dependence)

    return Fit(
        params if params.lags else AutoregressionParams(order=count),
        fitted + centre,
        predict,
        parameter_count=regression.parameter_count,
        dynamic_parameters=lags.size,
        statistics=lambda: AutoregressionStatistics(regression_table(regression, names)),
        seconds_per_step=2e-8 * (5 + lags.size**2 / 10),
    )


def _highest_order(series: Series) -> int:
    return max(min(max(USUAL_ORDER, series.period + 1), HIGHEST_USUAL_ORDER, (series.count - 2) // 4), 1)


def choices(series: Series, params: AutoregressionParams) -> Choices:
    if params.order or params.lags:
        return Choices()
    highest = _highest_order(series)
    return Choices({"order": range(1, highest + 1)}, series.first + highest)


def cost(series: Series, params: AutoregressionParams) -> float:
    count = min(len(params.lags or ()) or params.order or _highest_order(series), series.size, 10_000)
    return 1e-4 + series.size * count * (2e-8 + 1e-9 * count)


METHOD = Method(
    name="autoregression",
    summary="A regression on the series' own earlier values",
    suits="Values that follow from the last few, or from those a season ago.",
    needs="More than twice as many values as the order.",
    params=AutoregressionParams,
    fit=fit,
    cost=cost,
    statistics=AutoregressionStatistics,
    season="optional",
    admissibility="ex_ante",
    criterion="aicc",
    choices=choices,
)
