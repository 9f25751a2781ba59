"""Whether a season is there, how strong it is, and of which kind."""

import numpy as np
from scipy.special import stdtr

from engine.core.arrays import Floats, Matrix
from engine.kernels.measures import autocorrelations
from engine.kernels.seasons import fit_line
from engine.kernels.summaries import extremes, magnitude, observed


def whole_cycles(values: Floats, period: int) -> Matrix:
    """A row for each complete cycle, counted from the first value."""
    table = values[: values.size // period * period].reshape(-1, period)
    return table[~np.isnan(table).any(axis=1)]


def cycle_moments(values: Floats, period: int) -> tuple[Floats, Floats]:
    """The mean and the variance of each complete cycle, at a scale near 1."""
    table = whole_cycles(values / magnitude(values), period)
    return table.mean(axis=1), table.var(axis=1)


def prefers_multiplicative(values: Floats, period: int) -> bool:
    """The variance within a cycle rises with the cycle's mean: significantly, where there are cycles enough to test."""
    means, variances = cycle_moments(values, period)
    if extremes(values)[0] <= 0 or means.size < 2 or np.ptp(variances) <= 1e-12 * variances.mean():
        return False
    r = np.corrcoef(means, variances)[0, 1]
    return bool(
        r > 0
        and (means.size < 4 or stdtr(means.size - 2, -r * np.sqrt((means.size - 2) / max(1 - r * r, 1e-15))) < 0.05)
    )


def seasonal_autocorrelation_score(values: Floats, period: int, detrend: bool = False) -> float:
    """The autocorrelation one cycle apart, in standard errors (Bartlett's formula)."""
    if detrend:
        values = values - fit_line(values)[1] * np.arange(values.size)
    correlations = autocorrelations(values, period)
    count = observed(values)
    score = correlations[period] / np.sqrt((1 + 2 * np.sum(correlations[1:period] ** 2)) / count)
    return float(score) if np.isfinite(score) else 0.0
