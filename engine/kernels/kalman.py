"""The Kalman filter of an ARIMA model on the undifferenced series, which may have gaps.

The state holds the predictions of the next values (Akaike's form). Differencing is started diffusely: the
first shocks get a huge variance, and the observations that absorb it are not scored.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Flag, Floats, Matrix
from engine.kernels.arma import Model, degrees
from engine.kernels.compile import helper, inline
from engine.kernels.lanes import stopped

DIFFUSE = 1e8
UNSCORED_ABOVE = 1e5


class Filtered(NamedTuple):
    """Variances are for shocks of variance 1."""

    predictions: Matrix
    """One step ahead, in a row for each series."""
    variances: Floats
    covariance: Matrix
    """Of the errors of the last state."""
    response: Floats
    """Of the state to a shock: ψ₀, ψ₁, …"""
    autoregression: Floats
    """The polynomial, with the differences multiplied in."""


@inline
def state_length(model: Model, differencing: Floats) -> int:
    ar, ma = degrees(model)
    return max(ar + differencing.size - 1, ma + 1)


@helper
def _integrate(rows: Matrix, polynomial: Floats) -> None:
    """Divide the rows, as a sequence, by the polynomial."""
    for i in range(rows.shape[0]):
        for lag in range(1, min(i + 1, polynomial.size)):
            if polynomial[lag] != 0:
                for j in range(rows.shape[1]):
                    rows[i, j] += polynomial[lag] * rows[i - lag, j]


@helper
def _start(ar: Floats, ma: Floats, covariances: Floats, differencing: Floats, size: int) -> tuple[Matrix, Floats]:
    """The state's covariance before any observation, and its response to a shock."""
    response, covariance = np.zeros((size, 1)), np.empty((size, size))
    for i in range(min(size, ma.size)):
        response[i, 0] = -ma[i]
    _integrate(response, ar)
    for apart in range(size):
        known = covariances[apart]
        for i in range(size - apart):
            covariance[i, i + apart] = covariance[i + apart, i] = known
            known -= response[i, 0] * response[i + apart, 0]
    for i in range(differencing.size - 1):
        covariance[i, i] += DIFFUSE
    _integrate(covariance, differencing)
    covariance = covariance.T.copy()
    _integrate(covariance, differencing)
    _integrate(response, differencing)
    return covariance, response.reshape(size)


@helper
def kalman(ar: Floats, ma: Floats, covariances: Floats, differencing: Floats, y: Matrix, stop: Flag) -> Filtered:
    """Filters the series in each row, all with the gaps of the first."""
    size, (count, length) = covariances.size - 1, y.shape
    whole = np.zeros(ar.size + differencing.size - 1)
    for i in range(ar.size):
        for j in range(differencing.size):
            whole[i + j] -= ar[i] * differencing[j]
    covariance, response = _start(ar, ma, covariances, differencing, size)
    predictions, variances = np.zeros(y.shape), np.ones(length)
    states, gain, edge = np.zeros((count, size + 1)), np.zeros(size + 1), np.empty(size + 1)
    for t in range(length):
        if stopped(stop):
            break
        variances[t] = covariance[0, 0]
        # Extend the state and its covariance by one more prediction, correct, then drop the first.
        corner = 0.0
        for j in range(size):
            edge[j] = 0.0
        for lag in range(1, whole.size):
            if whole[lag] != 0:
                for j in range(size):
                    edge[j] += whole[lag] * covariance[size - lag, j]
        for lag in range(1, whole.size):
            corner += whole[lag] * edge[size - lag]
        edge[size] = corner
        seen = not np.isnan(y[0, t])
        scale = 1 / np.sqrt(variances[t]) if seen else 0.0
        for j in range(size):
            gain[j] = (covariance[0, j + 1] if j + 1 < size else edge[0]) * scale
        for k in range(count):
            predictions[k, t], newest = states[k, 0], 0.0
            for lag in range(1, whole.size):
                newest += whole[lag] * states[k, size - lag]
            states[k, size], error = newest, (y[k, t] - states[k, 0]) * scale if seen else 0.0
            for j in range(size):
                states[k, j] = states[k, j + 1] + gain[j] * error
        for i in range(size):
            row, below = covariance[i], covariance[i + 1, 1:] if i + 1 < size else edge[1:]
            own_gain, own_response = gain[i], response[i]
            for j in range(size - 1):
                row[j] = below[j] - own_gain * gain[j] + own_response * response[j]
            row[size - 1] = edge[i + 1] - own_gain * gain[size - 1] + own_response * response[size - 1]
    return Filtered(predictions, variances, covariance, response, whole)
