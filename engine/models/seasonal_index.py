"""Seasonal indices around a trend.

raw index = the mean, by phase, of y/trend (or y − trend); or the phase's Σy/Σtrend
clean index = raw/mean of raw (or raw − mean of raw)
forecast = extrapolated trend × (or +) clean index
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.dependence import Linear
from engine.contract.distribution import Prediction, student
from engine.contract.method import Components, Fit, Method
from engine.contract.season_kinds import Seasonality, both_seasonalities, is_multiplicative
from engine.core.arrays import steps
from engine.core.budget import Budget
from engine.core.errors import invalid_params
from engine.core.records import Strict, record
from engine.data.series import Series
from engine.families.regression.curves import CurveForm, Degree, fit_curve, require_form
from engine.families.regression.table import Regression
from engine.kernels.summaries import root_mean_square
from engine.patterns.seasonal_indices import SeasonalIndices, moving_trend, seasonal_indices


class SeasonalIndexParams(Strict):
    seasonality: Seasonality = Field(None, description="Both are tried if left out.")
    form: Literal[CurveForm, "moving_average", "constant"] = Field(
        "linear", description="Of the trend. A centred moving average is extrapolated by a line through it."
    )
    degree: Degree = Field(None, description="Of a polynomial; 2 by default.")
    index_rule: Literal["mean", "sums"] = Field(
        "mean", description="sums takes a phase's summed values over its summed trend, for a multiplicative season."
    )


@record
class SeasonalIndexStatistics:
    """The indices, and the regression of the trend."""

    indices: SeasonalIndices
    regression: Regression


def fit(series: Series, params: SeasonalIndexParams, budget: Budget) -> Fit[SeasonalIndexParams]:
    period, size, moving = series.period, series.size, params.form == "moving_average"
    series.require(2 * period if moving else period + 1, f"Indices with a period of {period}", "Send two whole cycles.")
    require_form(params.form, params.degree, series)
    by_sums = params.index_rule == "sums"
    if by_sums:
        if params.seasonality == "additive":
            raise invalid_params("index_rule", "The rule sums gives ratios. Use multiplicative seasonality, or mean.")
        params = params.model_copy(update={"seasonality": "multiplicative"})
    multiplicative = is_multiplicative(params.seasonality, series)
    smooth = moving_trend(series) if moving else series.values
    curve = fit_curve("linear" if moving else params.form, smooth, params.degree, budget)
    indices = seasonal_indices(series, smooth if moving else curve.fitted, multiplicative, by_sums)
    trend = np.where(np.isnan(smooth), curve.fitted, smooth) if moving else curve.fitted
    season, parameters = np.resize(indices.clean, size), curve.parameter_count + period - 1

    def predict(horizon: int) -> Prediction:
        times, ahead = size + steps(horizon), indices.clean[np.arange(size, size + horizon) % period]
        adjusted = series.values / season if multiplicative else series.values - season
        spread = root_mean_square(adjusted - curve.fitted, parameters)
        errors = spread * np.sqrt(1 + curve.leverage(times) + (period - 1) / series.count)
        base = curve.predict(times).mean
        mean, errors = (base * ahead, errors * ahead) if multiplicative else (base + ahead, errors)

        def dependence() -> Linear:
            # The trend's level and the indices, which sum to a constant, make one independent error for each phase.
            of_trend = curve.dependence(times)
            level = 0.0 if of_trend.by_phase is None else of_trend.by_phase[0] ** 2
            return replace(of_trend, by_phase=np.full(period, np.sqrt(level + (period - 1) / series.count)))

        return student(mean, errors, series.count - parameters, dependence)

    return Fit(
        params,
        trend * season if multiplicative else trend + season,
        predict,
        parameter_count=parameters,
        components=Components(level=trend, season=season),
        statistics=lambda: SeasonalIndexStatistics(indices, curve.table()),
    )


METHOD = Method(
    name="seasonal-index",
    summary="A trend times, or plus, an index for each phase",
    suits="A steady season around a trend or a level.",
    needs="A period m and m + 1 values, better two cycles; positive ones for a multiplicative season.",
    params=SeasonalIndexParams,
    fit=fit,
    cost=lambda series, params: (2e-4 + 2e-7 * series.size) * (10 if params.form == "logistic" else 1),
    statistics=SeasonalIndexStatistics,
    season="required",
    admissibility="ex_ante",
    choices=lambda series, params: both_seasonalities(
        "multiplicative" if params.index_rule == "sums" else params.seasonality, series
    ),
)
