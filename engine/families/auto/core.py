"""Forecasts a cleaned series, free of effects, by the route that suits it."""

import numpy as np

from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import blend
from engine.families.auto.members import FEWEST_VALUES
from engine.families.auto.outcome import Outcome
from engine.families.auto.simple import last_value, sparse
from engine.families.auto.stack import stack
from engine.kernels.summaries import extremes
from engine.patterns.seasonality import seasonal_autocorrelation_score
from engine.patterns.sparse_demand import is_intermittent

LONG_SERIES, ENOUGH_FOR_SEVERAL_SEASONS, LEAST_OBSERVED_SHARE = 400, 150, 0.3
# Zeros that keep to their season, such as closed Sundays, are the season's business.
SEASONAL_ZEROS_SCORE = 3.0


def is_sparse(series: Series) -> bool:
    if series.lowest != 0 or not is_intermittent(series.values):
        return False
    selling = np.sign(series.values)
    periods = [period for period in series.periods if 1 < period <= series.size / 2]
    return all(seasonal_autocorrelation_score(selling, period) < SEASONAL_ZEROS_SCORE for period in periods)


def forecast_core(core: Series, is_sparse: bool, scale: int, horizon: int, budget: Budget) -> Outcome:
    if is_sparse:
        return sparse(core, horizon)
    if core.count < FEWEST_VALUES or core.lowest == extremes(core.values)[1]:
        return last_value(core, horizon)
    recent = core.present[core.size // 2 :]
    if (
        core.count > (LONG_SERIES if len(core.periods) == 1 else ENOUGH_FOR_SEVERAL_SEASONS)
        and recent.mean() > LEAST_OBSERVED_SHARE
    ):
        return stack(core, horizon, budget)
    return blend(core, scale, horizon, budget)
