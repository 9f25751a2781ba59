"""The routes for series with too little in them for the blend: constant, very short or intermittent."""

import numpy as np

from engine.contract.distribution import student
from engine.core.arrays import lagged, steps
from engine.core.errors import Notice, counted
from engine.data.series import Series
from engine.families.auto.outcome import Outcome, list_members
from engine.kernels.summaries import root_mean_square
from engine.patterns.sparse_demand import Demand

_DEMAND_MEMBERS = {
    "sba": "Croston's method without its bias",
    "tsb": "the smoothed size and chance of demand",
    "aggregation": "simple smoothing of buckets",
}
DEMAND_WEIGHT = 0.1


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
    """Fixed weights: sparse demand says too little to estimate them."""
    demand = Demand.of(series.values)
    silence = series.size - 1 - int(np.flatnonzero(series.values > 0)[-1])
    # Only TSB can follow demand that has ended.
    ended = (1 - min(demand.sizes.size / max(series.size - silence, 1), 0.9)) ** silence < 0.01
    weights = np.array([0.0, 1.0, 0.0]) if ended else np.full(3, 1 / 3)
    rates = np.array(
        [demand.rates(name, DEMAND_WEIGHT, DEMAND_WEIGHT, demand.usual_bucket) for name in _DEMAND_MEMBERS]
    )
    path = weights @ rates
    return Outcome(
        "intermittent",
        path[:-1],
        demand.predict(float(path[-1]), horizon),
        lambda: list_members(_DEMAND_MEMBERS, weights, np.repeat(rates[:, -1:], horizon, axis=1)),
        f"Demand is intermittent, once in {demand.mean_interval:.2g} periods"
        + (", and seems to have ended" if ended else ""),
    )
