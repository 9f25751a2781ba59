"""The route for series of ordinary length: fitted models, weighted step by step by a gate that reads the series."""

import functools

import numpy as np

from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.auto.gating import Gated, consult, layers_of
from engine.families.auto.members import MEMBERS, UNKNOWN_SCALE, VOCABULARY, Panel, convene
from engine.families.auto.network import network
from engine.families.auto.outcome import Outcome, list_members
from engine.families.auto.warp import Warp
from engine.kernels.auto_gate import Layers
from engine.kernels.auto_panel import weighted_fitted
from engine.kernels.summaries import magnitude, mean_of

BASE_SECONDS, SECONDS_PER_VALUE, SECONDS_PER_STEP = 1e-3, 3e-5, 1e-5


@functools.cache
def _layers() -> Layers:
    return layers_of(network("blend", VOCABULARY))


def blend_fitted(fitted: Floats, weights: Floats) -> Floats:
    """Members with no value at a point pass their weight to the others."""
    return weighted_fitted(np.ascontiguousarray(fitted), weights)


def time_scale(sent: Series, core: Series) -> int:
    """The period of the part that is forecast; or the main one, where that is too short to show its season."""
    if core.period > 1:
        return core.period
    return UNKNOWN_SCALE if sent.periods_detected and sent.period == 1 else sent.period


def short_panel(series: Series, scale: int, horizon: int, budget: Budget) -> tuple[Gated, Panel]:
    unit = mean_of(np.abs(series.values)) or magnitude(series.values)
    panel = convene(series.values / unit, scale, series.period > 1, horizon, budget)
    return Gated(panel.reading, panel.centre, panel.deviation, Warp(unit), np.inf), panel


def blend(series: Series, scale: int, horizon: int, budget: Budget) -> Outcome:
    budget.require(BASE_SECONDS + SECONDS_PER_VALUE * series.size + SECONDS_PER_STEP * horizon)
    gated, panel = short_panel(series, scale, horizon, budget)
    verdict = consult(_layers(), gated.reading)
    failed = [name for name, barred in zip(MEMBERS, gated.reading.barred.tolist(), strict=True) if barred]
    season = f"a season of {series.period}" if series.period > 1 else "no season"
    return Outcome(
        "blend",
        blend_fitted(panel.paths, verdict.weights[0])[: series.size] * gated.warp.unit,
        gated.prediction(verdict),
        lambda: list_members(MEMBERS, verdict.weights.mean(axis=0), gated.forecasts()),
        f"With {series.count} values and {season}, the weights are those that did best on series with a like trend "
        "and noise",
        (series.period,),
        [Notice("member_failed", f"The member {name} failed, and the others took its weight.") for name in failed],
    )
