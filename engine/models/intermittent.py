"""Intermittent demand. The forecast is the mean demand per period.

croston      smoothed size / smoothed interval between demands
sba          Croston's times (1 − β/2), which removes its bias (Syntetos and Boylan, 2005)
tsb          smoothed size × smoothed chance of demand (Teunter, Syntetos and Babai, 2011)
aggregation  simple smoothing of buckets about one interval long, spread evenly back
"""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.method import Choices, Fit, Method, linear_cost
from engine.core.budget import Budget
from engine.core.errors import ForecastError, invalid_params
from engine.core.records import Figure, Strict, record
from engine.data.series import Series
from engine.patterns.sparse_demand import Demand

USUAL_WEIGHTS = (0.05, 0.1, 0.2, 0.3)
LONG_INTERVAL, HIGH_VARIATION = 1.32, 0.49


class IntermittentParams(Strict):
    variant: Literal["croston", "sba", "tsb", "aggregation"] = "sba"
    alpha: float | None = Field(
        None, ge=0, le=1, description="Smooths sizes, or buckets. Searched up to 0.3 if left out."
    )
    beta: float | None = Field(None, ge=0, le=1, description="Smooths intervals, or the chance. Searched if left out.")
    bucket: int | None = Field(None, ge=1, le=10**7, description="For aggregation; the mean interval by default.")


@record
class IntermittentStatistics:
    """The pattern of demand (Syntetos, Boylan and Croston, 2005)."""

    demands: int
    mean_size: Figure
    mean_interval: Figure
    squared_size_variation: Figure
    pattern: str
    """smooth, erratic, intermittent or lumpy."""


def _statistics(demand: Demand) -> IntermittentStatistics:
    kind = 2 * (demand.mean_interval >= LONG_INTERVAL) + (demand.size_variation >= HIGH_VARIATION)
    pattern = ("smooth", "erratic", "intermittent", "lumpy")[kind]
    return IntermittentStatistics(
        demand.sizes.size, demand.mean_size, demand.mean_interval, demand.size_variation, pattern
    )


def fit(series: Series, params: IntermittentParams, budget: Budget) -> Fit[IntermittentParams]:
    if series.lowest < 0:
        index = int(np.argmax(series.values < 0))
        detail = f"Demand cannot be negative, and the value at index {index} is. Net returns off, or use auto."
        raise ForecastError("negative_value", detail, series.pointer(index))
    demand, aggregates = Demand.of(series.values), params.variant == "aggregation"
    unused = "beta" if aggregates else "bucket"
    if getattr(params, unused) is not None:
        raise invalid_params(unused, f"The variant {params.variant} has no use for {unused}.")
    bucket = params.bucket or demand.usual_bucket
    rates = demand.rates(params.variant, params.alpha or 0.0, params.beta or 0.0, bucket)
    # Croston's weights act once for each demand, and aggregation's once for each bucket.
    weight = (params.alpha if aggregates else params.beta) or 0.0
    gain = weight / {"tsb": 1, "aggregation": bucket}.get(params.variant, demand.mean_interval)
    return Fit(
        params.model_copy(update={"bucket": bucket}) if aggregates else params,
        rates[:-1],
        lambda horizon: demand.predict(float(rates[-1]), horizon, gain),
        statistics=lambda: _statistics(demand),
    )


def choices(series: Series, params: IntermittentParams) -> Choices:
    names = ["alpha"] if params.variant == "aggregation" else ["alpha", "beta"]
    return Choices({name: USUAL_WEIGHTS for name in names if getattr(params, name) is None})


METHOD = Method(
    name="intermittent",
    summary="Croston's method, SBA, TSB or aggregation",
    suits="Demand that is zero in many periods.",
    needs="No negative values.",
    params=IntermittentParams,
    fit=fit,
    cost=linear_cost(1e-7),
    statistics=IntermittentStatistics,
    admissibility="relative_rmse",
    choices=choices,
)
