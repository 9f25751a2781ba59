"""The distribution of one period's demand: a mass at zero, and otherwise a size like those seen."""

import numpy as np
from scipy.special import ndtri

from engine.contract.counts import from_masses
from engine.contract.dependence import Linear, wandering
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats
from engine.kernels.masses import demand_masses

LEAST_CORRELATION = 0.3
# Below this, sizes have lost the digits to be shared out.
LEAST_RATE = 1e-305


def _dependence(values: Floats, masses: Floats, horizon: int, gain: float, count: int) -> Linear:
    """Steps that are mostly zero hide part of their scores' correlation, so that is raised to make up for it."""
    values = values / values[-1]
    edges = ndtri(np.minimum(masses.cumsum()[:-1], 1.0))
    with_score = np.diff(values) @ np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    deviation = np.sqrt(masses @ (values - masses @ values) ** 2)
    kept = max(LEAST_CORRELATION, with_score / deviation) if deviation else 1.0
    return wandering(horizon, min(gain / kept, 1.0), shared=count**-0.5 / kept)


def demand_distribution(
    rate: float, sizes: Floats, discount: float, gain: float, count: int, horizon: int
) -> Prediction:
    """With this mean, after `count` periods. Each size counts `discount` less than the next.

    `gain` is the share of one period's surprise that stays in the rate.
    """
    means = np.full(horizon, rate)
    if rate < LEAST_RATE:
        return Prediction(means, means, lambda chances: np.zeros((chances.size, horizon)))
    values, masses = demand_masses(sizes, discount, rate)
    order = values.argsort()
    values, masses = values[order], masses[order]
    return from_masses(means, values, masses, lambda: _dependence(values, masses, horizon, gain, count))
