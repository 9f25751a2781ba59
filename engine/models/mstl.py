"""Several seasons by STL.

    y_t = trend_t + Σ season_it + remainder_t

Each season repeats its last cycle, and the rest is forecast by an ETS model with no season.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from engine.contract.distribution import Prediction
from engine.contract.method import Components, Fit, Method
from engine.core.budget import Budget
from engine.core.records import record
from engine.data.series import Series
from engine.families.smoothing.state_space import EtsParams, EtsStatistics, fit_ets
from engine.patterns.stl import SeasonPart, StlOptions, decompose_series, season_parts, stl_seconds

ETS_SECONDS_PER_POINT = 3e-6


class MstlParams(StlOptions):
    robust: bool = Field(False, description="Give outliers little weight in the decomposition.")
    adjusted: EtsParams | None = Field(None, description="The model of the seasonally adjusted series.")


@record
class MstlStatistics:
    """Each season, and the model of the rest."""

    seasons: list[SeasonPart]
    adjusted: EtsStatistics | None


def fit(series: Series, params: MstlParams, budget: Budget) -> Fit[MstlParams]:
    on_logs = params.seasonality == "multiplicative"
    values, periods, parts, notices = decompose_series(series, params, params.robust, budget, "/params")
    season = parts.seasons.sum(axis=0)
    inner = fit_ets(
        replace(series, values=values - season, periods=(1,)), params.adjusted or EtsParams(error="additive"), budget
    )

    def predict(horizon: int) -> Prediction:
        ahead = sum(np.resize(row[-period:], horizon) for row, period in zip(parts.seasons, periods, strict=True))
        prediction = inner.predict(horizon).transformed(lambda rest: rest + ahead, 1.0)
        return prediction.exponential() if on_logs else prediction

    restore = np.exp if on_logs else np.asarray
    return Fit(
        params.model_copy(update={"adjusted": inner.params}),
        restore(inner.fitted + season),
        predict,
        parameter_count=inner.parameter_count,
        dynamic_parameters=inner.dynamic_parameters,
        components=Components(level=restore(parts.trend), season=restore(season)),
        statistics=lambda: MstlStatistics(
            season_parts(parts, periods, on_logs), inner.statistics and inner.statistics()
        ),
        notices=notices,
        periods=periods,
        innovations=inner.innovations,
    )


METHOD = Method(
    name="mstl",
    summary="Several seasons by STL, and ETS on the rest",
    suits="Hourly or daily data with more than one season.",
    needs="Two cycles of each season.",
    params=MstlParams,
    fit=fit,
    cost=lambda series, params: (
        stl_seconds(series.size, len(series.periods), params.robust) + ETS_SECONDS_PER_POINT * series.size
    ),
    statistics=MstlStatistics,
    season="required",
)
