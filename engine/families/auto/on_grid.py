"""Forecasts a cleaned series so that its seasons keep to the clock and the date."""

from dataclasses import replace

from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.core import forecast_core
from engine.families.auto.outcome import Outcome
from engine.patterns.regular_seasons import regular_grid


def forecast_on_grid(core: Series, is_sparse: bool, scale: int, horizon: int, budget: Budget) -> Outcome:
    grid = None if is_sparse else regular_grid(core, horizon)
    if grid is None or grid.series.size < 2 * max(core.periods) or grid.series.trailing_gaps or grid.series.first:
        return forecast_core(core, is_sparse, scale, horizon, budget)
    steps = grid.ahead(horizon)
    outcome = forecast_core(grid.series, is_sparse, scale, int(steps.max()) + 1, budget)
    return replace(
        outcome,
        fitted=outcome.fitted[grid.places],
        prediction=outcome.prediction.at(steps),
        members=lambda: [replace(member, forecast=member.forecast[steps]) for member in outcome.members()],
    )
