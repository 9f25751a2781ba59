"""How well intervals and quantiles describe the actual values. A gap on either side is not scored."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.records import Figure, record
from engine.kernels.summaries import mean_of


@record
class Coverage:
    """The percentage of actual values inside the interval."""

    level: float
    coverage: Figure
    width: Figure
    """The interval's mean width."""
    interval_score: Figure
    """Winkler's: the mean of the width plus 2/(1 − level/100) times any miss. Lower is better."""


@record
class QuantileScore:
    """One quantile's record."""

    probability: float
    loss: Figure
    """The mean pinball loss, in the series' units."""
    coverage: Figure
    """The percentage of actual values at or under it."""


@record
class QuantileLoss:
    """The pinball loss: p·(y − q) where the actual value y is above the quantile q, and otherwise (1 − p)·(q − y)."""

    mean: Figure
    """Over the values and the probabilities."""
    weighted: Figure
    """Twice the summed loss over Σ|actual|, averaged over the probabilities. It compares across series."""
    by_probability: list[QuantileScore]


def _percent_not_above_zero(misses: Floats) -> float:
    return 100 * mean_of(np.where(np.isnan(misses), np.nan, misses <= 0))


def score_interval(level: float, actual: Floats, lower: Floats, upper: Floats) -> Coverage:
    outside = np.maximum(lower - actual, actual - upper)
    widths = np.where(np.isnan(outside), np.nan, upper - lower)
    score = mean_of(widths + 200 / (100 - level) * np.maximum(outside, 0.0))
    return Coverage(level, _percent_not_above_zero(outside), mean_of(widths), score)


def score_quantiles(actual: Floats, quantiles: list[tuple[float, Floats]]) -> QuantileLoss | None:
    """From each probability and its quantiles, if there are any."""
    if not quantiles:
        return None
    scores, shares = [], []
    for probability, values in quantiles:
        misses = actual - values
        loss = mean_of(np.maximum(probability * misses, (probability - 1) * misses))
        scores.append(QuantileScore(probability, loss, _percent_not_above_zero(misses)))
        shares.append(2 * (loss / (mean_of(np.where(np.isnan(misses), np.nan, np.abs(actual))) or np.nan)))
    return QuantileLoss(mean_of(np.array([score.loss for score in scores])), float(np.mean(shares)), scores)
