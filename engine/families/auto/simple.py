"""The routes for series with too little in them for the blend: constant, very short or intermittent."""

import numpy as np

from engine.contract.distribution import student
from engine.core.arrays import lagged, steps
from engine.core.errors import Notice, counted
from engine.data.series import Series
from engine.families.auto.outcome import Outcome, list_members
from engine.kernels.demand import adaptive_rates
from engine.kernels.summaries import observed, root_mean_square
from engine.patterns.sparse_demand import Demand

SIZE_DISCOUNT = 0.1
# A silence that would be rarer than this under the earlier chance of demand is its end.
UNLIKELY_SILENCE = 0.01
# Steady demand with three lengths of memory, and demand that is dying out at three speeds.
_DISCOUNTS = np.array([0.01, 0.03, 0.1, 0.02, 0.02, 0.02])
_DECLINES = np.array([0.0, 0.0, 0.0, 0.04, 0.1, 0.25])
_DEMAND_MEMBERS = dict(
    (f"decline_{100 * decline:.0f}", f"demand that falls by {decline:.0%} a period")
    if decline
    else (f"mean_{1 / discount:.0f}", f"the mean demand of about the last {1 / discount:.0f} periods")
    for discount, decline in zip(_DISCOUNTS, _DECLINES, strict=True)
)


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
    last = int(np.flatnonzero(series.values > 0)[-1])
    silence = observed(series.values[last + 1 :])
    ended = (1 - min(demand.sizes.size / (series.count - silence), 0.9)) ** silence < UNLIKELY_SILENCE
    path, rates, weights = adaptive_rates(series.values, _DISCOUNTS, _DECLINES)
    ahead = rates[:, None] * (1 - _DECLINES[:, None]) ** np.arange(horizon)
    return Outcome(
        "intermittent",
        path[:-1],
        demand.predict(weights @ ahead, float(weights @ (_DISCOUNTS + _DECLINES)), SIZE_DISCOUNT),
        lambda: list_members(_DEMAND_MEMBERS, weights, ahead),
        f"Demand is intermittent, once in {demand.mean_interval:.2g} periods"
        + (", and seems to have ended" if ended else ""),
    )
