"""Running estimates that use only the past, so that their errors at any origin are honest."""

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.auto_members import smooth_around
from engine.kernels.compile import kernel


@kernel
def running_season(deviations: Floats, period: int, memory: float, half: int) -> Floats:
    """Each cycle's season from the cycles before it, and one cycle past the end. The first has its own.

    Cycles end with the series, and each new one has a weight of at least 1/memory.
    """
    size, figure, season = deviations.size, np.zeros(period), np.empty(deviations.size + period)
    skip = size % period
    for cycle in range(size // period):
        start = skip + cycle * period
        for phase in range(period):
            figure[phase] += (deviations[start + phase] - figure[phase]) / min(cycle + 1.0, memory)
        smooth = smooth_around(figure, half) if half else figure
        for t in range(start + period if cycle else 0, start + 2 * period):
            season[t] = smooth[(t - skip) % period]
    return season


@kernel
def running_mean(values: Floats, span: float) -> Floats:
    """The mean so far, turning into an exponentially weighted one once `span` values are in."""
    means, mean = np.empty(values.size), 0.0
    for t in range(values.size):
        mean += (values[t] - mean) / min(t + 1.0, span)
        means[t] = mean
    return means


@kernel
def least_variance_weights(products: Matrix) -> Floats:
    """Weights of at least zero that sum to 1 and minimise w'·products·w, by coordinate descent."""
    size = products.shape[0]
    weights = np.zeros(size)
    for _ in range(300):
        for i in range(size):
            pull = 1.0
            for j in range(size):
                pull -= products[i, j] * weights[j]
            weights[i] = max(weights[i] + pull / products[i, i], 0.0)
    return weights / float(weights.sum())
