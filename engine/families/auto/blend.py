"""The route for most series: sixteen members, weighted step by step by a network that reads the series."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.auto.members import MEMBERS, UNKNOWN_SCALE, convene
from engine.families.auto.network import half_widths, network, softmax
from engine.families.auto.outcome import Outcome, from_widths, list_members
from engine.kernels.summaries import mean_of


def blend_fitted(fitted: Floats, weights: Floats) -> Floats:
    """Members with no value at a point pass their weight to the others."""
    present = np.isfinite(fitted)
    return np.asarray(weights @ np.where(present, fitted, 0.0) / (weights @ present))


def time_scale(sent: Series, core: Series) -> int:
    """The period of the part that is forecast; or the main one, where that is too short to show its season."""
    if core.period > 1:
        return core.period
    return UNKNOWN_SCALE if sent.periods_detected and sent.period == 1 else sent.period


def blend(series: Series, scale: int, horizon: int, budget: Budget) -> Outcome:
    budget.require(2e-3 + 3e-5 * series.size + 1e-5 * horizon)
    unit = mean_of(np.abs(series.values))
    panel = convene(series.values / unit, scale, series.period > 1, horizon, budget)
    scores = network("gate")(panel.features, panel.step_features)
    scores[:, [name in panel.failed for name in MEMBERS]] = -np.inf
    weights = softmax(scores)
    widths = half_widths(network("widths")(panel.features, panel.step_features)).T * (panel.deviation * unit)
    season = f"a season of {series.period}" if series.period > 1 else "no season"
    return Outcome(
        "blend",
        blend_fitted(panel.fitted, weights[0]) * unit,
        from_widths((weights.T * panel.forecasts).sum(axis=0) * unit, widths),
        lambda: list_members(MEMBERS, weights.mean(axis=0), panel.forecasts * unit),
        f"With {series.count} values and {season}, the weights are those that did best on series with a like trend "
        "and noise",
        (series.period,),
        [
            Notice("member_failed", f"The member {name} failed, and the others took its weight.")
            for name in panel.failed
        ],
    )
