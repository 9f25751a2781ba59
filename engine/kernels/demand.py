"""Forecasts of the rate of intermittent demand. Each returns n + 1 of them, the last for the future."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import kernel
from engine.kernels.summaries import mean_of, observed

# How sharply a candidate's record counts, and how much of that record each period keeps.
EVIDENCE_WEIGHT, EVIDENCE_KEPT = 2.0, 0.99
# A sale that was thought impossible is scored as if this share of the mean had been foreseen.
LEAST_RATE = 0.01
MOST_EXPOSURE = 1e100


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


@kernel
def adaptive_rates(y: Floats, discounts: Floats, declines: Floats) -> tuple[Floats, Floats, Floats]:
    """A blend of discounted means, some of them declining, each trusted by its Poisson quasi-likelihood so far.

    Also gives each one's last rate and weight. All start from the mean, which counts as one period.
    """
    mean, dispersion, count = mean_of(y), 0.0, observed(y)
    for value in y:
        dispersion += (value / mean) ** 2 / count if value > 0 else 0.0
    path, fits, weights = np.empty(y.size + 1), np.zeros(discounts.size), np.empty(discounts.size)
    rates, exposures = np.ones(discounts.size), np.ones(discounts.size)
    for t in range(y.size + 1):
        best, total, blend = fits.max(), 0.0, 0.0
        for k in range(rates.size):
            weights[k] = np.exp(EVIDENCE_WEIGHT * (fits[k] - best))
            total += weights[k]
            blend += weights[k] * rates[k]
        path[t] = mean * (blend / total)
        if t == y.size or np.isnan(y[t]):
            continue
        for k in range(rates.size):
            foreseen, sold = max(rates[k], LEAST_RATE), y[t] / mean
            fits[k] = EVIDENCE_KEPT * fits[k] + ((sold * np.log(foreseen) if sold else 0.0) - foreseen) / dispersion
            exposures[k] = min(exposures[k] * (1 - discounts[k]) / (1 - declines[k]) + 1, MOST_EXPOSURE)
            rates[k] = (rates[k] + (sold - rates[k]) / exposures[k]) * (1 - declines[k])
    return path, mean * rates, weights / weights.sum()
