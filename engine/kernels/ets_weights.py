"""Compares the fitted forms of a family."""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import kernel

EXACT_FIT, LEAST_WEIGHT = 1e-24, 0.02


@kernel
def relative_aicc(scores: Floats, parameters: Floats, count: int) -> Floats:
    """From sums of squares, up to a constant that all forms share."""
    aicc = np.empty(scores.size)
    for k in range(scores.size):
        penalty = 2 * count * parameters[k] / max(count - parameters[k] - 1, 0.5)
        aicc[k] = count * np.log(EXACT_FIT if scores[k] < EXACT_FIT else scores[k]) + penalty
    return aicc


@kernel
def softened_weights(aicc: Floats, softness: float) -> Floats:
    """exp(−ΔAICc/softness), without the forms that would hardly count."""
    weights, least, total = np.empty(aicc.size), np.inf, 0.0
    for value in aicc:
        least = min(least, value)
    for k in range(aicc.size):
        weight = np.exp((least - aicc[k]) / softness)
        weights[k] = 0.0 if weight < LEAST_WEIGHT else weight
        total += weights[k]
    for k in range(aicc.size):
        weights[k] /= total
    return weights
