"""The distribution of one period's demand: a mass at zero, and otherwise a size like those seen."""

import numpy as np
from scipy.special import ndtri

from engine.contract.counts import from_masses
from engine.contract.dependence import Linear, wandering
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats

# A lognormal curve fills in between and beyond the sizes seen, and counts as this many of them.
CURVE_WEIGHT = 3.0
USUAL_LOG_VARIANCE, LARGEST_LOG_VARIANCE = 0.25, 2.0
MOST_TIMES_LARGEST = 10.0
# Sizes with a common divisor come in packs, if there are too many of them for that to be chance.
FEWEST_PACKS = 4
LARGEST_WHOLE = 2.0**50
LEAST_CORRELATION = 0.3

_SCORES = np.linspace(-4.0, 4.0, 41)
_CURVE = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def _pack(sizes: Floats) -> float:
    """The number that demand is a multiple of; 0 where it is not in whole numbers."""
    if sizes.max() > LARGEST_WHOLE or (sizes % 1).any():
        return 0.0
    return float(np.gcd.reduce(sizes.astype(np.int64))) if sizes.size >= FEWEST_PACKS else 1.0


def _smoothed(sizes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The sizes seen and the curve's, with their probabilities. The mean stays that of the sizes seen."""
    total, logs = weights.sum(), np.log(sizes)
    shares = weights / total
    variance = min(shares @ (logs - shares @ logs) ** 2 + USUAL_LOG_VARIANCE / total, LARGEST_LOG_VARIANCE)
    curve = shares @ sizes * np.exp(np.sqrt(variance) * _SCORES - variance / 2)
    values = np.concatenate([sizes, np.minimum(curve, MOST_TIMES_LARGEST * sizes.max())])
    return values, np.concatenate([weights, CURVE_WEIGHT * _CURVE]) / (total + CURVE_WEIGHT)


def _in_packs(values: Floats, masses: Floats, pack: float) -> tuple[Floats, Floats]:
    """Each value's mass is shared between the multiples on either side, which keeps the mean."""
    above, below = np.modf(values / pack)
    return np.concatenate([below, below + 1]) * pack, np.concatenate([masses * (1 - above), masses * above])


def _dependence(values: Floats, masses: Floats, horizon: int, gain: float, count: int) -> Linear:
    """Steps that are mostly zero hide part of their scores' correlation, so that is raised to make up for it."""
    values = values / values[-1]
    edges = ndtri(np.minimum(masses.cumsum()[:-1], 1.0))
    with_score = np.diff(values) @ np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    deviation = np.sqrt(masses @ (values - masses @ values) ** 2)
    kept = max(LEAST_CORRELATION, with_score / deviation) if deviation else 1.0
    return wandering(horizon, min(gain / kept, 1.0), shared=count**-0.5 / kept)


def demand_distribution(rates: Floats, sizes: Floats, discount: float, gain: float, count: int) -> Prediction:
    """With these means, after `count` periods. Each size counts `discount` less than the next.

    `gain` is the share of one period's surprise that stays in the rate.
    """
    rate, horizon = rates.max(), rates.size
    if rate == 0:
        return Prediction(rates, rates, lambda chances: np.zeros((chances.size, horizon)))
    values, masses = _smoothed(sizes, (1 - discount) ** np.arange(sizes.size - 1, -1, -1.0))
    pack = _pack(sizes)
    values = np.maximum(values, pack)
    # A rate above the mean size can only come of larger sizes.
    chance = rate / (masses @ values)
    values, masses = values * max(chance, 1.0), masses * min(chance, 1.0)
    if pack:
        values, masses = _in_packs(values, masses, pack)
    order = values.argsort()
    values, masses = np.concatenate([[0.0], values[order]]), np.concatenate([[max(1 - chance, 0.0)], masses[order]])
    return from_masses(rates, values, masses, lambda: _dependence(values, masses, horizon, gain, count))
