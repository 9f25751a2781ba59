"""Forecast distributions, and the intervals read from them."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from engine.core.arrays import Floats, Matrix

SIMULATED_CELLS = 2_000_000
MOST_PATHS, FEWEST_PATHS = 4000, 200


@dataclass(frozen=True, eq=False)
class Prediction:
    mean: Floats
    standard_errors: Floats | None = None
    quantiles: Callable[[Floats], Matrix] | None = None
    """Gives a row for each probability. None where the spread cannot be estimated."""

    def transformed(self, change: Callable[[Floats], Floats], slope: Floats | float) -> "Prediction":
        """Through a rising function of each step. Standard errors follow its slope (the delta method)."""
        errors, quantiles = self.standard_errors, self.quantiles
        if errors is None or quantiles is None:
            return Prediction(change(self.mean))
        return Prediction(change(self.mean), errors * slope, lambda chances: change(quantiles(chances)))

    def exponential(self) -> "Prediction":
        """Back from logarithms, with no bias correction."""
        return self.transformed(np.exp, np.exp(self.mean))


@functools.lru_cache(maxsize=4096)
def _multiples(freedom: float, packed: bytes) -> Matrix:
    chances = np.frombuffer(packed)[:, None]
    return np.asarray(ndtri(chances) if freedom == np.inf else stdtrit(freedom, chances))


def student(mean: Floats, standard_errors: Floats, freedom: float) -> Prediction:
    """Student-t intervals; normal ones for infinite degrees of freedom."""
    if freedom <= 0 or math.isnan(standard_errors[0]):
        return Prediction(mean)

    def quantiles(chances: Floats) -> Matrix:
        return np.asarray(mean + _multiples(freedom, chances.tobytes()) * standard_errors)

    return Prediction(mean, standard_errors, quantiles)


def path_count(horizon: int) -> int:
    return min(max(SIMULATED_CELLS // horizon, FEWEST_PATHS), MOST_PATHS)


def seeded_generator() -> np.random.Generator:
    """The seed is fixed, so that the same request always gets the same answer."""
    return np.random.default_rng(20_240_101)


def simulated(mean: Floats, paths: Matrix) -> Prediction:
    """Quantiles of simulated paths (a column each), widened where needed to hold the forecast."""
    ordered = np.sort(paths, axis=1)

    def quantiles(chances: Floats) -> Matrix:
        found = ordered[:, np.rint(chances * (ordered.shape[1] - 1)).astype(np.int64)].T
        return np.where(chances[:, None] < 0.5, np.minimum(found, mean), np.maximum(found, mean))

    return Prediction(mean, paths.std(axis=1), quantiles)
