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
LEAST_SHARE = 1e-100


def as_counts(prediction: Prediction, history: Floats) -> Prediction:
    """Quantiles and paths in whole numbers from zero up, if the history is of small counts. Otherwise unchanged.

    The own point and the mean are not rounded, so that they still add up. Apply this after any transformation.
    """
    seen = history[history == history]
    if seen.size < FEWEST_COUNTS or seen.min() < 0 or seen.mean() > LARGEST_SMALL_COUNT or (seen % 1).any():
        return prediction
    return prediction.bounded(0.0).whole()


def from_masses(means: Floats, values: Floats, masses: Floats, dependence: Callable[[], Dependence]) -> Prediction:
    """The step with the highest mean takes the values, which rise from zero, with these probabilities.

    A step with a lower mean is zero more often.
    """
    cumulative, unit, shares = masses.cumsum()[:-1], values[-1], np.maximum(means / means.max(), LEAST_SHARE)
    deviations = unit * np.sqrt(np.maximum(shares * (masses @ (values / unit) ** 2) - (means / unit) ** 2, 0.0))

    def quantiles(chances: Floats) -> Matrix:
        return values[cumulative.searchsorted(1 - (1 - chances[:, None]) / shares)]

    def sampler(normals: Matrix, generator: np.random.Generator) -> Matrix:
        beyond = np.maximum(1 - cumulative, 0.0)
        return values_at_scores(
            dependence().scores(normals, generator), values, beyond, shares, -ndtri(beyond[0] * shares)
        )

    return Prediction(means, deviations, quantiles, "mean", sampler)
