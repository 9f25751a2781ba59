"""The routes for series with too little in them for the blend: constant, very short or intermittent."""

import numpy as np

from engine.contract.distribution import student
from engine.core.arrays import lagged, steps
from engine.core.errors import Notice, counted
from engine.data.series import Series
from engine.families.auto.outcome import Outcome, list_members
from engine.kernels.demand import adaptive_rates
from engine.kernels.summaries import root_mean_square
from engine.patterns.sparse_demand import Demand

DEMAND_MEMORIES = (100, 40, 20, 10, 5)
SIZE_DISCOUNT = 0.1
# In a long history of rare demands the memories stretch, so that each still holds some.
RARE_INTERVAL, LONG_HISTORY = 2, 200
_DISCOUNTS = 1 / np.array(DEMAND_MEMORIES)
_DEMAND_MEMBERS = {
    f"tsb_{memory}": f"the smoothed size of demand times its chance over about {memory} periods, or more if it is rare"
    for memory in DEMAND_MEMORIES
}


def last_value(series: Series, horizon: int) -> Outcome:
    seen = series.values[series.present]
    mean, spread = np.full(horizon, seen[-1]), root_mean_square(np.diff(seen))
    fitted = lagged(seen[np.cumsum(series.present) - 1], 1)
    constant = seen.size > 3
    message = f"With only {counted(seen.size, 'observed value')}, the forecast is the last value."
    return Outcome(
        "constant" if constant else "short",
        fitted,
        student(mean, spread * np.sqrt(steps(horizon)), seen.size - 1),
        lambda: list_members({"naive": "the last value"}, np.ones(1), mean[None]),
        "The series never changes" if constant else "The history is too short to fit a model",
        notices=[] if constant else [Notice("short_history", message)],
    )


def sparse(series: Series, horizon: int) -> Outcome:
    demand = Demand.of(series.values)
    discounts = _DISCOUNTS / max(1, min(demand.mean_interval / RARE_INTERVAL, series.count / LONG_HISTORY))
    path, rates, weights = adaptive_rates(series.values, discounts, SIZE_DISCOUNT, 1 / demand.mean_interval)
    return Outcome(
        "intermittent",
        path[:-1],
        demand.predict(float(path[-1]), horizon, float(weights @ discounts), SIZE_DISCOUNT),
        lambda: list_members(_DEMAND_MEMBERS, weights, np.repeat(rates[:, None], horizon, axis=1)),
        f"Demand is intermittent, once in {demand.mean_interval:.2g} periods",
    )
