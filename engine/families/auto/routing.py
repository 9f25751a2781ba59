"""Sends a series down the route that suits it, and lines the outcome up with the series as sent."""

from dataclasses import replace

import numpy as np

from engine.contract.distribution import Prediction
from engine.core.arrays import Floats, gaps
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import blend, time_scale
from engine.families.auto.effects import estimate_effects
from engine.families.auto.members import FEWEST_VALUES
from engine.families.auto.outcome import Member, Outcome
from engine.families.auto.preparation import launch, prepare
from engine.families.auto.simple import last_value, sparse
from engine.families.auto.stack import stack
from engine.kernels.summaries import extremes
from engine.patterns.outliers import Outlier
from engine.patterns.seasonality import seasonal_autocorrelation_score
from engine.patterns.sparse_demand import is_intermittent

LONG_SERIES, ENOUGH_FOR_SEVERAL_SEASONS, LEAST_OBSERVED_SHARE = 400, 150, 0.3
# Zeros that keep to their season, such as closed Sundays, are the season's business.
SEASONAL_ZEROS_SCORE = 3.0


def _is_sparse(series: Series) -> bool:
    if series.lowest != 0 or not is_intermittent(series.values):
        return False
    selling = np.sign(series.values)
    periods = [period for period in series.periods if 1 < period <= series.size / 2]
    return all(seasonal_autocorrelation_score(selling, period) < SEASONAL_ZEROS_SCORE for period in periods)


def _routed(core: Series, is_sparse: bool, scale: int, horizon: int, budget: Budget) -> Outcome:
    if is_sparse:
        return sparse(core, horizon)
    if core.count < FEWEST_VALUES or core.lowest == extremes(core.values)[1]:
        return last_value(core, horizon)
    recent = core.present[core.size // 2 :]
    if (
        core.count > (LONG_SERIES if len(core.periods) == 1 else ENOUGH_FOR_SEVERAL_SEASONS)
        and recent.mean() > LEAST_OBSERVED_SHARE
    ):
        return stack(core, horizon, budget)
    return blend(core, scale, horizon, budget)


def _skipping(prediction: Prediction, count: int) -> Prediction:
    errors, quantiles = prediction.standard_errors, prediction.quantiles
    if errors is None or quantiles is None:
        return Prediction(prediction.mean[count:])
    return Prediction(prediction.mean[count:], errors[count:], lambda chances: quantiles(chances)[:, count:])


def _without_regressors(
    series: Series, horizon: int, set_outliers_aside: bool, budget: Budget
) -> tuple[Outcome, list[Outlier]]:
    start, skipped = launch(series), series.trailing_gaps
    is_sparse = _is_sparse(series.between(start, series.size))
    prepared = prepare(series, start, set_outliers_aside and not is_sparse)
    outcome = _routed(prepared.series, is_sparse, time_scale(series, prepared.series), skipped + horizon, budget)

    def members_ahead() -> list[Member]:
        return [replace(member, forecast=member.forecast[skipped:]) for member in outcome.members()]

    aligned = replace(
        outcome,
        fitted=np.concatenate([gaps(prepared.start), outcome.fitted, outcome.prediction.mean[:skipped]]),
        prediction=_skipping(outcome.prediction, skipped),
        members=members_ahead if skipped else outcome.members,
        notices=[*prepared.notices, *outcome.notices],
    )
    return aligned, prepared.outliers


def forecast_automatically(
    series: Series, horizon: int, set_outliers_aside: bool, budget: Budget
) -> tuple[Outcome, list[Outlier]]:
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
