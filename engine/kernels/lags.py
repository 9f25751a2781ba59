"""Forecasts that are a weighted sum of earlier values: naive, moving average and autoregression."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.kernels.compile import kernel


@kernel
def run_lags(y: Floats, lags: Ints, weights: Floats, constant: float, average: bool) -> tuple[Floats, Floats]:
    """One-step forecasts, and the series with each gap replaced by its forecast.

    An `average` shares the weight of a value that is still missing among the others.
    """
    fitted, filled = np.full(y.size, np.nan), y.copy()
    for t in range(lags.max(), y.size):
        total = present = 0.0
        for k in range(lags.size):
            value = filled[t - lags[k]]
            if not (average and np.isnan(value)):
                total += weights[k] * value
                present += weights[k]
        fitted[t] = total / present if average else total + constant
        if np.isnan(y[t]):
            filled[t] = fitted[t]
    return fitted, filled
