"""Forecasts a cleaned series, free of effects, by the route that suits it."""

from typing import Literal

import numpy as np

from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import blend
from engine.families.auto.hindsight import Rhythm
from engine.families.auto.members import FEWEST_VALUES
from engine.families.auto.outcome import Outcome
from engine.families.auto.simple import last_value, sparse
from engine.families.auto.stack import stack
from engine.kernels.summaries import extremes, mean_of
from engine.patterns.seasonality import seasonal_autocorrelation_score
from engine.patterns.sparse_demand import is_intermittent

Route = Literal["intermittent", "last value", "stack", "blend"]
COARSE_PERIODS = (2, 3, 4, 6, 12, 13)
LONG_IF_COARSE, LONG_WITH_NO_SEASON, LONG_IF_FINE, BACKTEST_CYCLES, LEAST_OBSERVED_SHARE = 600, 120, 57, 4, 0.3
# Zeros that keep to their season, such as closed Sundays, are the season's business.
SEASONAL_ZEROS_SCORE, FEWEST_REPEATS, REPEATING_MISS = 3.0, 2, 0.2
FEWEST_STEADY_SALES = 8


def _repeats(values: Floats, period: int) -> bool:
    """Whether each cycle's sales foretell the next one's, as for a product sold in one season."""
    now, before = values[period:], values[:-period]
    if np.count_nonzero(now * before > 0) < FEWEST_REPEATS:
        return False
    return mean_of(np.abs(now - before)) < REPEATING_MISS * mean_of(now + before)


def _is_one_pause(values: Floats) -> bool:
    """Whether steady sales stopped once, as in an off season, and began again."""
    selling = np.flatnonzero(values[values == values])
    return selling.size >= FEWEST_STEADY_SALES and np.count_nonzero(np.diff(selling) > 1) == 1


def is_sparse(series: Series) -> bool:
    if series.lowest != 0 or not is_intermittent(series.values) or _is_one_pause(series.values):
        return False
    selling = np.sign(series.values)
    periods = [period for period in series.periods if 1 < period <= series.size / 2]
    if any(_repeats(series.values, period) for period in periods):
        return False
    return all(seasonal_autocorrelation_score(selling, period) < SEASONAL_ZEROS_SCORE for period in periods)


def is_long(core: Series, scale: int) -> bool:
    """Fitted models do best on months, quarters and years. Finer data need only enough of a past to backtest on."""
    if scale in COARSE_PERIODS:
        needed = LONG_IF_COARSE
    elif scale <= 1:
        needed = LONG_WITH_NO_SEASON
    else:
        needed = max(LONG_IF_FINE, BACKTEST_CYCLES * Rhythm.of(core, scale).short)
    return core.count >= min(needed, LONG_IF_COARSE) and core.present[core.size // 2 :].mean() > LEAST_OBSERVED_SHARE


def route_of(core: Series, is_sparse: bool, scale: int) -> Route:
    if is_sparse:
        return "intermittent"
    if core.count < FEWEST_VALUES or core.lowest == extremes(core.values)[1]:
        return "last value"
    return "stack" if is_long(core, scale) else "blend"


def forecast_core(core: Series, is_sparse: bool, scale: int, horizon: int, budget: Budget) -> Outcome:
    match route_of(core, is_sparse, scale):
        case "intermittent":
            return sparse(core, horizon)
        case "last value":
            return last_value(core, horizon)
        case "stack":
            return stack(core, horizon, budget, scale)
        case "blend":
            return blend(core, scale, horizon, budget)
