"""Distributions in whole numbers."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from engine.contract.dependence import Dependence
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Matrix
from engine.kernels.masses import values_at_scores

# Around larger counts a fraction misleads nobody.
LARGEST_SMALL_COUNT = 100.0
# A few whole values are more likely round figures than counts.
FEWEST_COUNTS = 8


def are_small_counts(history: Floats) -> bool:
    # Most series are told by one value.
    if history[-1] % 1 > 0:
        return False
    seen = history[history == history]
    if seen.size < FEWEST_COUNTS or seen.sum() > LARGEST_SMALL_COUNT * seen.size:
        return False
    return not np.count_nonzero(np.abs(np.rint(seen)) != seen)


def as_counts(prediction: Prediction, history: Floats) -> Prediction:
    """Quantiles and paths in whole numbers from zero up, if the history is of small counts. Otherwise unchanged.

    The own point and the mean are not rounded, so that they still add up. Apply this after any transformation.
    """
    return prediction.bounded(0.0).whole() if are_small_counts(history) else prediction


def from_masses(means: Floats, values: Floats, masses: Floats, dependence: Callable[[], Dependence]) -> Prediction:
    """Every step takes one of the rising values, with these probabilities, and has the same mean."""
    cumulative, unit = masses.cumsum()[:-1], values[-1]
    deviation = unit * np.sqrt(masses @ ((values - means[0]) / unit) ** 2)

    def quantiles(chances: Floats) -> Matrix:
        return values[cumulative.searchsorted(chances), None].repeat(means.size, axis=1)

    def sampler(normals: Matrix, generator: np.random.Generator) -> Matrix:
        return values_at_scores(dependence().scores(normals, generator), values, ndtri(np.minimum(cumulative, 1.0)))

    return Prediction(means, np.full(means.size, deviation), quantiles, "mean", sampler)
