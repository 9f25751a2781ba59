"""Forecasts of the rate of intermittent demand. Each returns n + 1 of them, the last for the future."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import kernel


@kernel
def croston_rates(y: Floats, alpha: float, beta: float, size: float, interval: float) -> Floats:
    """Sizes and intervals are smoothed whenever there is demand. A gap does not count as waiting."""
    rates, waited = np.empty(y.size + 1), 0
    for t in range(y.size):
        rates[t] = size / interval
        waited += not np.isnan(y[t])
        if y[t] > 0:
            size += alpha * (y[t] - size)
            interval += beta * (waited - interval)
            waited = 0
    rates[y.size] = size / interval
    return rates


@kernel
def tsb_rates(y: Floats, alpha: float, beta: float, size: float, chance: float) -> Floats:
    """The chance of demand is smoothed every period, so the rate fades when demand stops."""
    rates = np.empty(y.size + 1)
    for t in range(y.size):
        rates[t] = size * chance
        if not np.isnan(y[t]):
            chance += beta * ((y[t] > 0) - chance)
        if y[t] > 0:
            size += alpha * (y[t] - size)
    rates[y.size] = size * chance
    return rates


@kernel
def bucket_rates(y: Floats, alpha: float, bucket: int, rate: float) -> Floats:
    """Simple smoothing of the means of buckets, the last of which ends with the series."""
    rates, total, count = np.empty(y.size + 1), 0.0, 0
    for t in range(y.size):
        rates[t] = rate
        if not np.isnan(y[t]):
            total += y[t]
            count += 1
        if (y.size - 1 - t) % bucket == 0:
            rate += alpha * (total - count * rate) / bucket
            total, count = 0.0, 0
    rates[y.size] = rate
    return rates
