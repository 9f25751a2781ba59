"""Seasonal indices: the mean, by phase, of a series with its trend taken out."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import ForecastError, unobserved_phase
from engine.core.records import Figure, SparseNumbers, record
from engine.data.series import Series
from engine.kernels.seasons import centred_average, phase_means
from engine.kernels.summaries import extremes, mean_of
from engine.patterns.gap_filling import filled
from engine.patterns.phase_labels import phase_labels


@record
class SeasonalIndices:
    """One index for each phase, starting with that of the first value."""

    raw: SparseNumbers
    raw_mean: Figure
    correction_factor: Figure
    """1 over the raw mean; null for an additive season."""
    clean: SparseNumbers
    """They sum to the period, or to 0 if additive."""
    absolute: SparseNumbers
    """In the series' units: (index − 1) times its mean."""
    labels: list[str] | None
    """Of the phases, such as months or weekdays, where the series has dates."""


def moving_trend(series: Series) -> Floats:
    """The centred moving average over one cycle; a gap at each end."""
    return centred_average(filled(series.values, (series.period,)), series.period)


def seasonal_indices(series: Series, trend: Floats, multiplicative: bool, by_sums: bool = False) -> SeasonalIndices:
    """`by_sums` takes a phase's summed values over its summed trend, in place of the mean of their ratios."""
    if multiplicative and extremes(trend)[0] <= 0:
        detail = "The trend reaches zero, so it cannot be divided out. Use additive seasonality or an exponential form."
        raise ForecastError("non_positive_value", detail, "/params/seasonality")
    detrended = series.values / trend if multiplicative else series.values - trend
    raw: Floats
    if by_sums:
        weights = np.where(np.isnan(detrended), np.nan, trend / extremes(trend)[1])
        raw = phase_means(detrended * weights, series.period) / phase_means(weights, series.period)
    else:
        raw = phase_means(detrended, series.period)
    if np.isnan(raw).any():
        raise unobserved_phase(int(np.isnan(raw).argmax()))
    mean, labels = raw.sum() / raw.size, phase_labels(series, series.period)
    if not multiplicative:
        return SeasonalIndices(raw, float(mean), np.nan, raw - mean, raw - mean, labels)
    level = mean_of(series.values)
    return SeasonalIndices(raw, float(mean), float(1 / mean), raw / mean, (raw / mean - 1) * level, labels)
