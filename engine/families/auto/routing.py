"""Sends a series down the route that suits it, and lines the outcome up with the series as sent."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, gaps
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import time_scale
from engine.families.auto.core import forecast_core, is_sparse
from engine.families.auto.effects import estimate_effects
from engine.families.auto.outcome import Member, Outcome
from engine.families.auto.preparation import launch, prepare
from engine.patterns.outliers import Outlier


def _without_regressors(
    series: Series, horizon: int, set_outliers_aside: bool, budget: Budget
) -> tuple[Outcome, list[Outlier]]:
    start, skipped = launch(series), series.trailing_gaps
    sparse = is_sparse(series.between(start, series.size))
    prepared = prepare(series, start, set_outliers_aside and not sparse)
    outcome = forecast_core(prepared.series, sparse, time_scale(series, prepared.series), skipped + horizon, budget)

    def members_ahead() -> list[Member]:
        return [replace(member, forecast=member.forecast[skipped:]) for member in outcome.members()]

    aligned = replace(
        outcome,
        fitted=np.concatenate([gaps(prepared.start), outcome.fitted, outcome.prediction.mean[:skipped]]),
        prediction=outcome.prediction.at(slice(skipped, None)) if skipped else outcome.prediction,
        members=members_ahead if skipped else outcome.members,
        notices=[*prepared.notices, *outcome.notices],
    )
    return aligned, prepared.outliers


def forecast_automatically(
    series: Series, horizon: int, set_outliers_aside: bool, budget: Budget
) -> tuple[Outcome, list[Outlier]]:
    if series.trailing_gaps:
        subject = "The horizon, with the missing values that end the series,"
        budget.allow("max_horizon", series.trailing_gaps + horizon, subject, "/values")
    if not series.regressors:
        return _without_regressors(series, horizon, set_outliers_aside, budget)
    first, size = series.first, series.size
    effects = estimate_effects(
        series.between(first, size - series.trailing_gaps), series.trailing_gaps + horizon, budget
    )
    effects = replace(effects, total=np.concatenate([np.full(first, effects.total[0]), effects.total]))
    outcome, outliers = _without_regressors(
        replace(series, values=effects.removed(series.values), regressors=()), horizon, set_outliers_aside, budget
    )

    def ahead(values: Floats) -> Floats:
        return effects.restored(values, size)

    def in_place(outlier: Outlier) -> Outlier:
        expected = effects.restored(np.array([outlier.expected]), outlier.index)[0]
        return replace(outlier, value=float(series.values[outlier.index]), expected=float(expected))

    restored = replace(
        outcome,
        fitted=effects.restored(outcome.fitted, 0),
        prediction=outcome.prediction.transformed(ahead, effects.total[size:] if effects.multiplicative else 1.0),
        members=lambda: [replace(member, forecast=ahead(member.forecast)) for member in outcome.members()],
        notices=[*effects.notices, *outcome.notices],
        effects=effects.effects,
    )
    return restored, [in_place(outlier) for outlier in outliers]
