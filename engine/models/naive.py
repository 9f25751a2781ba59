"""Naive forecasts.

last            y_n                           seasonal        y_{t−m}
trend           y_n + h·(y_n − y_{n−1})       seasonal_trend  y_{t−m} + (y_{t−1} − y_{t−m−1})
growth          y_n·(y_n/y_{n−1})^h           drift           y_n + h·mean increment
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.distribution import Prediction, student
from engine.contract.method import Fit, Method, linear_cost
from engine.contract.season_kinds import require_period
from engine.core.arrays import steps
from engine.core.budget import Budget
from engine.core.records import Strict
from engine.data.series import Series
from engine.families.lag_models import LagModel, variance_growth
from engine.kernels.summaries import observed, root_mean_square


class NaiveParams(Strict):
    variant: Literal["last", "trend", "growth", "drift", "seasonal", "seasonal_trend"] | None = Field(
        None, description="By default seasonal where the series has a period and a whole cycle, else last."
    )


def _model(variant: str, series: Series) -> LagModel:
    period = series.period
    if variant.startswith("seasonal"):
        require_period(series, f"The variant {variant}")
    terms = {
        "trend": {1: 2.0, 2: -1.0},
        "growth": {1: 2.0, 2: -1.0},
        "seasonal": {period: 1.0},
        "seasonal_trend": {1: 1.0, period: 1.0, period + 1: -1.0},
    }.get(variant, {1: 1.0})
    series.require(max(terms) + (variant == "drift"), f"The naive variant {variant}")
    drift, last = 0.0, series.size - 1 - series.trailing_gaps
    if variant == "drift":
        drift = (series.values[last] - series.values[series.first]) / (last - series.first)
    return LagModel(np.array(list(terms)), np.array(list(terms.values())), drift)


def fit(series: Series, params: NaiveParams, budget: Budget) -> Fit[NaiveParams]:
    variant = params.variant or ("seasonal" if 1 < series.period <= series.count else "last")
    model, on_logs, spent = _model(variant, series), variant == "growth", int(variant == "drift")
    if on_logs:
        series.require_positive("A growth ratio", "Use the variant trend.")
    values = np.log(series.values) if on_logs else series.values
    fitted, filled = model.run(values)
    errors = values - fitted
    count = observed(errors)

    def predict(horizon: int) -> Prediction:
        shocks = model.shocks(horizon, series.trailing_gaps)
        growth = variance_growth(shocks)
        if variant == "drift":
            span = series.size - series.trailing_gaps - 1 - series.first
            slope_errors = (steps(horizon) + series.trailing_gaps) / np.sqrt(span)
            growth, shocks = growth + slope_errors**2, replace(shocks, factor=slope_errors[:, None])
        spread = root_mean_square(errors, spent) * np.sqrt(growth)
        prediction = student(model.extend(filled, horizon), spread, count - spent, lambda: shocks)
        return prediction.exponential() if on_logs else prediction

    return Fit(
        NaiveParams(variant=variant),
        np.exp(fitted) if on_logs else fitted,
        predict,
        parameter_count=spent,
        straight=variant in ("trend", "growth"),
    )


METHOD = Method(
    name="naive",
    summary="The last value, increment, ratio or season, repeated",
    suits="Very short or very steady series, and as the benchmark for any other method.",
    needs="One value; two with a trend; a whole cycle with a season.",
    params=NaiveParams,
    fit=fit,
    cost=linear_cost(5e-8),
    season="optional",
)
