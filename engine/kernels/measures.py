"""Sums behind the error measures and residual checks."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, kernel


@helper
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        if abs(value) > largest:
            largest = abs(value)
    return largest if largest > 0 else 1.0


@kernel
def error_measures(actual: Floats, forecast: Floats, previous: Floats) -> tuple[float, ...]:
    """n, ME, MAE, RMSE, MPE, MAPE, sMAPE and Theil's U over the pairs present; not finite if undefined."""
    errors = actual - forecast
    unit = _largest(errors)
    count = signed = absolute = squared = percent = absolute_percent = symmetric = own = naive = 0.0
    for t in range(actual.size):
        error = errors[t]
        if np.isnan(error):
            continue
        count += 1
        signed += error / unit
        absolute += abs(error) / unit
        squared += (error / unit) ** 2
        percent += error / actual[t]
        absolute_percent += abs(error / actual[t])
        if error != 0:
            symmetric += abs(error) / (abs(actual[t]) / 2 + abs(forecast[t]) / 2)
        if not np.isnan(previous[t]):
            own += (error / previous[t]) ** 2
            naive += ((actual[t] - previous[t]) / previous[t]) ** 2
    return (
        count,
        signed / count * unit,
        absolute / count * unit,
        np.sqrt(squared / count) * unit,
        100 * percent / count,
        100 * absolute_percent / count,
        100 * symmetric / count,
        np.sqrt(own / naive),
    )


@kernel
def naive_error(y: Floats, lag: int) -> float:
    """The mean absolute error of the forecast y[t − lag]; NaN where there is no such pair."""
    mean = count = 0.0
    for t in range(lag, y.size):
        change = abs(y[t] - y[t - lag])
        if not np.isnan(change):
            count += 1
            mean += change / y.size
    return mean * (y.size / count)


@helper
def _centred(y: Floats) -> tuple[Floats, int]:
    """Deviations from the mean at a scale near 1, zero in the gaps, and the number observed."""
    unit, total, count = _largest(y), 0.0, 0
    for value in y:
        if not np.isnan(value):
            total += value / unit
            count += 1
    centred = np.zeros(y.size)
    for t in range(y.size):
        if not np.isnan(y[t]):
            centred[t] = y[t] / unit - total / count
    return centred, count


@kernel
def autocorrelations(y: Floats, lags: int) -> Floats:
    """r_0 … r_lags; NaN for a constant series."""
    centred, _ = _centred(y)
    products = np.zeros(lags + 1)
    for t in range(y.size):
        ahead = centred[t : t + lags + 1]
        for lag in range(ahead.size):
            products[lag] += ahead[0] * ahead[lag]
    return products / float(products[0])


@kernel
def noise_statistics(residuals: Floats, lags: int) -> tuple[float, float]:
    """The Ljung-Box and Jarque-Bera statistics."""
    centred, count = _centred(residuals)
    correlations = autocorrelations(residuals, lags)
    portmanteau = second = third = fourth = 0.0
    for lag in range(1, lags + 1):
        portmanteau += correlations[lag] ** 2 / (count - lag)
    for value in centred:
        second += value**2 / count
        third += value**3 / count
        fourth += value**4 / count
    normality = count / 6 * (third**2 / second**3 + (fourth / second**2 - 3) ** 2 / 4)
    return count * (count + 2) * portmanteau, normality
