"""The dependence between steps that a gate has learned, as a Student-t copula.

Much of a step's heavy tail is doubt about the size of the series' errors, which all steps share. A Gaussian copula
would let that average out: its totals would be too wide in the middle, and too narrow far out.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri, stdtr

from engine.core.arrays import Floats, Matrix
from engine.families.auto.network import Verdict
from engine.kernels.auto_lasting import lasting_scores, share_sizes

# By the likelihood of the errors in windows before the test values.
FREEDOM = 6
_PLACES = np.linspace(0, 1 - 1e-6, 2049)
_NORMAL_SCORES = -ndtri(stdtr(FREEDOM, -_PLACES * np.sqrt(FREEDOM / (1 - _PLACES**2))))


@functools.lru_cache(maxsize=8)
def _even_squares(count: int) -> Floats:
    return np.asarray(chdtri(FREEDOM, (np.arange(count) + 0.5) / count))


@dataclass(frozen=True, eq=False)
class Lasting:
    verdict: Verdict

    def scores(self, normals: Matrix, generator: np.random.Generator) -> Matrix:
        scores = lasting_scores(normals, self.verdict.lasting.copy(), self.verdict.fading)
        share_sizes(scores, generator.permutation(_even_squares(len(scores))), _NORMAL_SCORES)
        return scores

    def deviation(self, weights: Floats) -> None:
        return None
