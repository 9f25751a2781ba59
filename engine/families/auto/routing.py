"""Sends a series down the route that suits it, and lines the outcome up with the series as sent."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.contract.counts import as_counts
from engine.contract.prediction import Prediction
from engine.core.arrays import gaps
from engine.core.budget import Budget
from engine.data.regressors import Regressor
from engine.data.series import Series
from engine.families.auto.blend import time_scale
from engine.families.auto.core import is_sparse
from engine.families.auto.driven_counts import negative_binomial
from engine.families.auto.on_grid import forecast_on_grid
from engine.families.auto.outcome import Member, Outcome
from engine.families.auto.preparation import launch, prepare
from engine.families.effects.found import Effects, find_effects, may_have_effects
from engine.patterns.gap_filling import bridged
from engine.patterns.lifetime import first_sale
from engine.patterns.outliers import Outlier

MOSTLY_IDLE, SEASON_KEPT_FROM_SHARE, LONGEST_KEPT_SEASON, KEPT_CYCLES = 0.3, 0.6, 24, 2


class Run(NamedTuple):
    outcome: Outcome
    outliers: list[Outlier]
    effects: Effects | None = None
    rest: Prediction | None = None
    """The forecast of what the effects leave."""

    def under(self, series: Series, regressors: tuple[Regressor, ...]) -> Prediction:
        """For other futures of the drivers."""
        if self.effects is None or self.rest is None:
            return self.outcome.prediction
        return _with_effects(series, self.outcome, self.rest, self.effects.under(regressors))


def _with_effects(series: Series, outcome: Outcome, rest: Prediction, effects: Effects) -> Prediction:
    """The outcome's fitted values include the effects."""
    prediction = effects.restored_prediction(rest)
    if outcome.route != "intermittent":
        return prediction
    is_driven = effects.model is not None and bool(effects.model.parts) and prediction.quantiles is not None
    counts = negative_binomial(prediction.mean, series.values, outcome.fitted) if is_driven else None
    return counts or as_counts(prediction, series.values)


def _without_effects(series: Series, start: int, horizon: int, set_outliers_aside: bool, budget: Budget) -> Run:
    sparse = series.lowest == 0 and is_sparse(series.between(start, series.size) if start else series)
    prepared = prepare(series, start, set_outliers_aside and not sparse, horizon)
    skipped = series.size - prepared.start - prepared.series.size
    outcome = forecast_on_grid(prepared.series, sparse, time_scale(series, prepared.series), skipped + horizon, budget)
    if not (prepared.start or skipped or prepared.notices):
        return Run(outcome, prepared.outliers)

    def members_ahead() -> list[Member]:
        return [replace(member, forecast=member.forecast[skipped:]) for member in outcome.members()]

    aligned = replace(
        outcome,
        fitted=np.concatenate([gaps(prepared.start), outcome.fitted, outcome.prediction.mean[:skipped]]),
        prediction=outcome.prediction.at(slice(skipped, None)) if skipped else outcome.prediction,
        members=members_ahead if skipped else outcome.members,
        notices=[*prepared.notices, *outcome.notices],
    )
    return Run(aligned, prepared.outliers)


def _while_on_sale(rest: Series, horizon: int, budget: Budget) -> Run:
    """For what sells only now and then: the idle cycles are cut out, or their fill would pass for a smooth trend."""
    period = rest.period if rest.period <= LONGEST_KEPT_SEASON and rest.count >= KEPT_CYCLES * rest.period else 1
    cycle = (rest.size - 1 - np.arange(rest.size)) // period
    kept = np.bincount(cycle, rest.present)[cycle] > 0
    if rest.count < SEASON_KEPT_FROM_SHARE * kept.sum():
        period, kept = 1, rest.present
    packed = Series(rest.values[kept], (period,), periods_detected=True)
    outcome, fitted = _without_effects(packed, packed.first, horizon, False, budget).outcome, gaps(rest.size)
    fitted[kept] = outcome.fitted
    return Run(replace(outcome, fitted=bridged(fitted), notices=()), [])


def _start_and_effects(series: Series, horizon: int, budget: Budget) -> tuple[int, Effects | None]:
    """A collapse ends the history that matters, unless the regressors account for it."""
    start = launch(series)
    if series.regressors and (first := first_sale(series)) < start:
        effects = find_effects(series, first, horizon, budget)
        if effects is not None and effects.explains_change_at(start, series.values):
            return first, effects
    return start, find_effects(series, start, horizon, budget) if may_have_effects(series) else None


def forecast_automatically(series: Series, horizon: int, set_outliers_aside: bool, budget: Budget) -> Run:
    """Effects are taken off, the rest is forecast, and they are put back on its whole distribution."""
    if series.trailing_gaps:
        subject = "The horizon, with the missing values that end the series,"
        budget.allow("max_horizon", series.trailing_gaps + horizon, subject, "/values")
    start, effects = _start_and_effects(series, horizon, budget)
    if effects is None:
        return _without_effects(series, start, horizon, set_outliers_aside, budget)
    rest = replace(series, values=effects.removed(series.values), regressors=())
    if start == series.first and 0 < rest.count < MOSTLY_IDLE * series.count:
        outcome, outliers, *_ = _while_on_sale(rest, horizon, budget)
    else:
        outcome, outliers, *_ = _without_effects(rest, max(start, rest.first), horizon, set_outliers_aside, budget)

    def in_place(outlier: Outlier) -> Outlier:
        expected = effects.restored(np.array([outlier.expected]), outlier.index)[0]
        return replace(outlier, value=float(series.values[outlier.index]), expected=float(expected))

    def members() -> list[Member]:
        listed = outcome.members()
        rows = effects.restored(np.array([item.forecast for item in listed]), series.size)
        return [Member(item.name, item.description, item.weight, row) for item, row in zip(listed, rows, strict=True)]

    notices = [*effects.notices, *outcome.notices]
    restored = replace(outcome, fitted=effects.restored(outcome.fitted, 0), members=members, notices=notices)
    restored = replace(restored, prediction=_with_effects(series, restored, outcome.prediction, effects))
    return Run(restored, [in_place(outlier) for outlier in outliers], effects, outcome.prediction)
