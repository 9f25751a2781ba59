"""The route for long series: many light members, weighted by a gate that reads their backtest on this series."""

import numpy as np

from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.causal_members import one_step_fitted
from engine.families.auto.hindsight import Rhythm
from engine.families.auto.long_members import LONG_MEMBERS
from engine.families.auto.long_panel import VOCABULARY, convene_long
from engine.families.auto.network import network
from engine.families.auto.outcome import Outcome, list_members

BASE_SECONDS, SECONDS_PER_VALUE, SECONDS_PER_STEP = 4e-3, 1e-6, 3e-5
DESCRIPTIONS = {member.name: member.description for member in LONG_MEMBERS}


def stack(series: Series, horizon: int, budget: Budget, scale: int = 1) -> Outcome:
    """`scale` is the main period as sent, which the history may hold less than twice."""
    budget.require(BASE_SECONDS + SECONDS_PER_VALUE * series.size + SECONDS_PER_STEP * horizon)
    rhythm = Rhythm.of(series, scale)
    gated, z = convene_long(series.values, rhythm, horizon, budget)
    verdict = network("stack", VOCABULARY)(gated.reading)
    periods = tuple(sorted(period for period in series.periods if period > 1))
    fitted = one_step_fitted(z, periods, budget)
    fitted = np.where(np.isnan(fitted) & ~series.present, z, fitted)
    seasons = [f"a season of {period}" for period in rhythm.periods] + ["a yearly pattern"] * bool(rhythm.year)
    return Outcome(
        "stack",
        gated.warp.outward(fitted, z.max()),
        gated.prediction(verdict),
        lambda: list_members(DESCRIPTIONS, verdict.weights.mean(axis=0), gated.forecasts()),
        f"With {series.count} values and {' and '.join(seasons) or 'no season'} to go by, the weights follow from "
        "how each member did in a backtest on this series",
        periods or (1,),
    )
