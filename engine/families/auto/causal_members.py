"""Fitted values for a long series: one step ahead, from running estimates that use only the past.

The members of the forecast are run at a few dozen origins. Fitted values need every origin, so they come
from these lighter ones, with the weights that did best on the recent history.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, gaps, lagged
from engine.core.budget import Budget
from engine.families.auto.causal_seasons import Seasons, causal_seasons
from engine.kernels.auto_running import least_variance_weights, running_mean

LEVEL_SPANS, SLOPE_SPANS = (1.0, 3.0, 10.0, 100.0), (3.0, 300.0)
SCORED_POINTS, RIDGE = 1500, 0.03


class CausalMember(NamedTuple):
    name: str
    following: Floats
    """At each index, the forecast of the next value."""


def causal_members(x: Floats, periods: tuple[int, ...], seasons: Seasons) -> list[CausalMember]:
    adjusted, season = seasons.adjusted, seasons.at(np.arange(x.size), np.ones(1, np.int64))
    changes = adjusted - lagged(adjusted, 1)
    changes[0] = 0.0
    members = [CausalMember(f"level-{span:g}", running_mean(adjusted, span) + season) for span in LEVEL_SPANS]
    members += [
        CausalMember(f"trend-{span:g}", adjusted + running_mean(changes, span) + season) for span in SLOPE_SPANS
    ]
    for period in periods:
        repeated = lagged(x, period - 1)
        members.append(CausalMember(f"seasonal-naive-{period}", repeated))
        members.append(CausalMember(f"seasonal-shift-{period}", repeated + x - lagged(x, period)))
    return members


def one_step_fitted(x: Floats, periods: tuple[int, ...], budget: Budget) -> Floats:
    """For a complete series. The first cycle has none."""
    first, fitted = max(periods, default=1), gaps(x.size)
    members = causal_members(x, periods, causal_seasons(x, periods, budget))
    forecasts = np.array([member.following[first:-1] for member in members])
    errors = x[first + 1 :][-SCORED_POINTS:] - forecasts[:, -SCORED_POINTS:]
    # Dividing by the error's size turns least squares into something near least absolute error.
    sizes = np.abs(errors).mean(axis=0)
    products = errors / (sizes + sizes.mean() + 1e-300) @ errors.T
    products /= products.trace() + 1e-300
    products += np.diag(RIDGE * products.diagonal() + 1e-14)
    fitted[first + 1 :] = least_variance_weights(products) @ forecasts
    return fitted
