"""Brown's linear (second-order) smoothing.

    A_t = α·y_t + (1 − α)·A_{t−1}        B_t = α·A_t + (1 − α)·B_{t−1}
    linear:  forecast = (2A_n − B_n) + h·α/(1 − α)·(A_n − B_n)
    simple:  forecast = A_n + h·(A_n − A_{n−1})

The level and trend reported are the two terms of the forecast.
"""

from typing import Literal

from pydantic import Field

from engine.contract.method import Method, linear_cost
from engine.data.series import Series
from engine.families.smoothing.setup import Setup
from engine.families.smoothing.starts import TrendStartParams, set_up, trend_rule
from engine.kernels.smoothing_recursion import BROWN, INCREMENT, NO_SEASON


class BrownParams(TrendStartParams):
    variant: Literal["linear", "simple"] = Field(
        "linear", description="simple extrapolates the once-smoothed series by its last increment."
    )


def prepare(series: Series, params: BrownParams) -> Setup[BrownParams]:
    series.require(2, "Brown's smoothing")
    kind = BROWN if params.variant == "linear" else INCREMENT
    return set_up(series, params, (kind, NO_SEASON), ["alpha"], trend_rule(params, series, exponential=False))


METHOD = Method(
    name="brown",
    summary="Brown's linear smoothing",
    suits="A trend, followed with a single smoothing parameter.",
    needs="Two values.",
    params=BrownParams,
    fit=lambda series, params, budget: prepare(series, params).fit(budget),
    cost=linear_cost(3e-7),
    surface=prepare,
    searched=lambda _: ["alpha"],
)
