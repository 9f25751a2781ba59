"""What the automatic blend's weights are told about a series. Nothing here depends on its scale."""

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.seasons import fit_line

TINY = 1e-12
LAST_CHANGES, LAST_CYCLES = 4, 6
SHAPE_FEATURES = 16 + LAST_CHANGES + LAST_CYCLES


@inline
def _mean(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / values.size


@inline
def _covariance(values: Floats, lag: int) -> float:
    mean, total = _mean(values), 0.0
    for t in range(lag, values.size):
        total += (values[t] - mean) * (values[t - lag] - mean)
    return total / values.size


@helper
def _changes(values: Floats) -> Floats:
    changes = np.empty(values.size - 1)
    for t in range(changes.size):
        changes[t] = values[t + 1] - values[t]
    return changes


@kernel
def shape_features(a: Floats, cycle: int) -> Floats:
    """Of a seasonally adjusted series of at least four values, on logs where it is positive."""
    size, changes, found = a.size, _changes(a), np.zeros(SHAPE_FEATURES)
    drift, variance = _mean(changes), _covariance(changes, 0) + TINY**2
    step, swing = np.sqrt(variance), np.sqrt(_covariance(a, 0)) + TINY
    intercept, slope = fit_line(a)
    rest, skew, tails, rises = np.empty(size), 0.0, 0.0, 0.0
    for t in range(size):
        rest[t] = a[t] - intercept - slope * (t + 1)
    for change in changes:
        skew += ((change - drift) / step) ** 3
        tails += abs(change - drift) / step
        rises += change > 0
    scatter, recent = np.sqrt(_covariance(rest, 0)) + TINY, changes[-max(changes.size // 3, 2) :]
    found[0], found[1], found[2] = np.log(step), np.log(swing / step), np.log(scatter / swing)
    found[3], found[4] = np.arcsinh(drift / step * np.sqrt(size)), np.arcsinh(slope * cycle / step)
    found[5], found[6] = _covariance(changes, 1) / variance, _covariance(changes, 2) / variance
    found[7], found[8] = _covariance(changes, cycle) / variance, _covariance(rest, 1) / scatter**2
    found[9], found[10], found[11] = np.arcsinh(skew / changes.size), tails / changes.size, rises / changes.size
    found[12] = np.log(np.sqrt(_covariance(recent, 0)) / step + 0.05)
    found[13], found[14] = np.arcsinh(rest[-1] / scatter), np.arcsinh((a[-1] - _mean(a)) / swing)
    found[15] = np.arcsinh(fit_line(a[size // 2 :])[1] * cycle / step)
    for back in range(min(LAST_CHANGES, changes.size)):
        found[16 + back] = np.arcsinh(changes[-1 - back] / step)
    for back in range(LAST_CYCLES):
        end = size - back * cycle
        if end >= 2 * cycle:
            rise = _mean(a[end - cycle : end]) - _mean(a[end - 2 * cycle : end - cycle])
            found[16 + LAST_CHANGES + back] = np.arcsinh(rise / step)
    return found


@kernel
def error_features(y: Floats, fitted: Matrix, recent: int) -> Floats:
    """Each row's mean absolute error over the first row's, in logs: in all, and with recent points weighted up."""
    found, memory = np.zeros((fitted.shape[0], 2)), 1 - 1 / recent
    for row in range(fitted.shape[0]):
        own = base = own_recent = base_recent = TINY
        for t in range(y.size):
            error, first = abs(y[t] - fitted[row, t]), abs(y[t] - fitted[0, t])
            if not np.isnan(error):
                own, base = own + error, base + first
                own_recent, base_recent = memory * own_recent + error, memory * base_recent + first
        found[row, 0], found[row, 1] = np.log(own / base), np.log((own_recent + TINY) / (base_recent + TINY))
    return found.reshape(found.size)[2:]
