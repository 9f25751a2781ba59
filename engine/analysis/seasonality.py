"""Whether a season is there, how strong it is, and of which kind."""

import numpy as np

from engine.arrays import Floats, Matrix, magnitude, observed
from engine.kernels.measures import autocorrelations
from engine.kernels.seasons import fit_line


def whole_cycles(values: Floats, period: int) -> Matrix:
    """A row for each complete cycle, counted from the first value."""
    table = values[: values.size // period * period].reshape(-1, period)
    return table[~np.isnan(table).any(axis=1)]


def cycle_moments(values: Floats, period: int) -> tuple[Floats, Floats]:
    """The mean and the variance of each complete cycle, at a scale near 1."""
    table = whole_cycles(values / magnitude(values), period)
    return table.mean(axis=1), table.var(axis=1)


def prefers_multiplicative(values: Floats, period: int) -> bool:
    """The textbook rule: the variance within a cycle rises with the cycle's mean."""
    means, variances = cycle_moments(values, period)
    if np.fmin.reduce(values) <= 0 or means.size < 2:
        return False
    return bool((means - means.mean()) @ (variances - variances.mean()) > 1e-15 * variances.mean())


def seasonal_autocorrelation_score(values: Floats, period: int, detrend: bool = False) -> float:
    """The autocorrelation one cycle apart, in standard errors (Bartlett's formula)."""
    if detrend:
        values = values - fit_line(values)[1] * np.arange(values.size)
    correlations = autocorrelations(values, period)
    count = observed(values)
    score = correlations[period] / np.sqrt((1 + 2 * np.sum(correlations[1:period] ** 2)) / count)
    return float(score) if np.isfinite(score) else 0.0
