"""What a backtest says of a method's intervals, quantiles and totals."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.core.records import Figure, record
from engine.forecasting.future import Forecast
from engine.kernels.summaries import mean_of, observed
from engine.measures.probabilistic import Coverage, QuantileLoss, score_interval, score_quantiles

# The actual values of a window, and their forecast.
Outcomes = Sequence[tuple[Floats, Forecast]]


@record
class TotalScores:
    """The record of the totals asked for, over all the windows. One with a gap among its steps is not scored."""

    n: int
    mae: Figure
    coverage: list[Coverage]
    quantile_loss: QuantileLoss | None


def _joined(rows: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *rows])


def coverage_of(outcomes: Outcomes, levels: Sequence[float]) -> list[Coverage]:
    """Over the windows that have intervals."""
    actual = _joined([values for values, forecast in outcomes if forecast.intervals])
    bands = [forecast.intervals for _, forecast in outcomes if forecast.intervals]
    return [
        score_interval(
            level, actual, _joined([own[k].lower for own in bands]), _joined([own[k].upper for own in bands])
        )
        for k, level in enumerate(levels)
    ]


def quantile_loss_of(outcomes: Outcomes, probabilities: Sequence[float]) -> QuantileLoss | None:
    """A forecast with no spread has its point as every quantile, so that all methods are scored on the same values."""
    tables = [
        [item.values for item in forecast.quantiles or ()] or [forecast.values] * len(probabilities)
        for _, forecast in outcomes
    ]
    rows = [(chance, _joined([table[k] for table in tables])) for k, chance in enumerate(probabilities)]
    return score_quantiles(_joined([values for values, _ in outcomes]), rows)


def total_scores(outcomes: Outcomes, levels: Sequence[float], probabilities: Sequence[float]) -> TotalScores | None:
    totals = [total for _, forecast in outcomes for total in forecast.totals or ()]
    if not totals:
        return None
    actual = np.array(
        [
            values[total.first - 1 : total.last].sum() + (total.actual or 0.0)
            for values, forecast in outcomes
            for total in forecast.totals or ()
        ]
    )
    coverage = [
        score_interval(
            level,
            actual,
            np.array([total.intervals[k].lower if total.intervals else np.nan for total in totals]),
            np.array([total.intervals[k].upper if total.intervals else np.nan for total in totals]),
        )
        for k, level in enumerate(levels)
    ]
    rows = [
        (chance, np.array([total.quantiles[k].value if total.quantiles else total.value for total in totals]))
        for k, chance in enumerate(probabilities)
    ]
    errors = np.abs(actual - [total.value for total in totals])
    return TotalScores(observed(actual), mean_of(errors), coverage, score_quantiles(actual, rows))
