"""Simple exponential smoothing.

p_{t+1} = α·y_t + (1 − α)·p_t
"""

from typing import Literal

from pydantic import Field

from engine.contract.method import Method, linear_cost
from engine.data.series import Series
from engine.families.smoothing.setup import Setup
from engine.families.smoothing.starts import LevelParams, Rule, set_up, start_points
from engine.kernels.smoothing_recursion import NO_SEASON, NO_TREND


class SesParams(LevelParams):
    initialization: Literal["estimated", "first_value", "mean"] = Field(
        "estimated", description="first_value sets p₂ = y₁; mean and estimated set p₁."
    )
    start_points: int | None = Field(None, ge=1, description="How many values the mean start uses (5).")


def prepare(series: Series, params: SesParams) -> Setup[SesParams]:
    rule = None
    if params.initialization == "first_value":
        rule = Rule(1, 1, 1, lambda y: [y[0]])
    elif params.initialization == "mean":
        reads = start_points(params.start_points, series, 1)
        rule = Rule(reads, 0, int(reads == 1), lambda y: [float((y / y.size).sum())])
    return set_up(series, params, (NO_TREND, NO_SEASON), ["alpha"], rule)


METHOD = Method(
    name="ses",
    summary="Simple exponential smoothing",
    suits="A steady or slowly wandering level.",
    needs="One value.",
    params=SesParams,
    fit=lambda series, params, budget: prepare(series, params).fit(budget),
    cost=linear_cost(3e-7),
    surface=prepare,
    searched=lambda _: ["alpha"],
)
