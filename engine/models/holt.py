"""Holt's smoothing.

    F_t = α·y_t + (1 − α)(F_{t−1} + φ·S_{t−1})
    S_t = β(F_t − F_{t−1}) + (1 − β)·φ·S_{t−1}
    forecast = F_n + (φ + … + φ^h)·S_n

φ is 1 unless the trend is damped. An exponential trend multiplies and divides where this adds and subtracts.
"""

from typing import Literal

from pydantic import Field

from engine.contract.method import Method, linear_cost
from engine.data.series import Series
from engine.families.smoothing.setup import Setup
from engine.families.smoothing.starts import TREND_KINDS, TrendStartParams, Weight, set_up, trend_form, trend_rule
from engine.kernels.smoothing_recursion import NO_SEASON


class HoltParams(TrendStartParams):
    beta: Weight = Field(None, description="The weight of the newest change in the trend. Searched if left out.")
    phi: Weight = Field(None, description="Damping. Searched from 0.8 to 0.98 if left out of a damped trend.")
    form: Literal["linear", "damped", "exponential"] | None = Field(
        None, description="Of the trend: linear by default, damped if phi is given."
    )


def weights(params: HoltParams) -> list[str]:
    return ["alpha", "beta", "phi"] if params.form == "damped" else ["alpha", "beta"]


def prepare(series: Series, params: HoltParams) -> Setup[HoltParams]:
    series.require(2, "Holt's smoothing")
    form = trend_form(params.form, params.phi, series)
    rule = trend_rule(params, series, form == "exponential")
    params = params.model_copy(update={"form": form})
    return set_up(series, params, (TREND_KINDS[form], NO_SEASON), weights(params), rule)


METHOD = Method(
    name="holt",
    summary="Holt's smoothing, with a linear, damped or exponential trend",
    suits="A trend that changes over time, and no season.",
    needs="Two values; positive ones for an exponential trend.",
    params=HoltParams,
    fit=lambda series, params, budget: prepare(series, params).fit(budget),
    cost=linear_cost(3e-7),
    surface=prepare,
    searched=weights,
)
