"""Ridge regression whose groups of columns each get the prior variance that the evidence supports (MacKay, 1992)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from engine.core.arrays import Floats, Ints, Matrix

# Against the series' variance. It keeps a series with no noise solvable.
LEAST_NOISE = 1e-10
# A column that could move the fit by less than this share of the noise is left out of later rounds.
NEGLIGIBLE = 1e-2
# Columns are of the order of 1, so a filtered one that is weaker than this is rounding error.
LEAST_STRENGTH = 1e-12


@dataclass(frozen=True, eq=False)
class Moments:
    """All that a regression needs of its data."""

    gram: Matrix
    cross: Floats
    energy: float
    freedom: float
    inflation: float
    """Of the noise's variance, to allow for its dependence."""


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    errors: Floats
    """The coefficients' posterior standard deviations."""
    noise: float
    determined: Floats
    """For each column, from 0 where the prior decides to 1 where the data do."""


def solve(moments: Moments, variances: Floats, noise: float) -> Solution:
    """The posterior for these prior variances, with the noise that it leaves."""
    kept = np.flatnonzero(variances * moments.gram.diagonal() > NEGLIGIBLE * noise)
    coefficients, doubt = np.zeros(variances.size), np.ones(variances.size)
    if kept.size:
        scales = np.sqrt(variances[kept] / noise)
        system = moments.gram.take(kept, 0).take(kept, 1) * scales * scales[:, None]
        system.flat[:: kept.size + 1] = system.diagonal() * (1 + 1e-12) + 1
        root = dtrtri(dpotrf(system, lower=True)[0], lower=True)[0]
        coefficients[kept] = scales * (root @ (scales * moments.cross[kept]) @ root)
        doubt[kept] = np.einsum("ij,ij->j", root, root)
    left = moments.energy - coefficients @ (2 * moments.cross - moments.gram @ coefficients)
    determined = np.maximum(1 - doubt, 0)
    noise = max(left, LEAST_NOISE * moments.energy, 1e-300) / max(moments.freedom - determined.sum(), 1.0)
    return Solution(coefficients, np.sqrt(doubt * variances), noise, determined)


def weigh_evidence(
    moments: Moments, groups: Ints, scepticism: Floats, known: Floats, rounds: int, start: Solution | None
) -> Solution:
    """A group with too little evidence for its `scepticism` is shrunk to nothing.

    A lone column survives where t² exceeds (√k + √(k + 1))² for a scepticism of k: 1 at 0, 3.7 at 0.5, 5.8 at 1.
    `known` is a column's prior variance where that is given, else NaN.
    """
    strength, free = np.bincount(groups, moments.gram.diagonal()), np.isnan(known)
    solution = start
    for _ in range(rounds):
        if solution is None:
            variances = moments.energy / np.where(strength > LEAST_STRENGTH, strength, np.inf)
            noise = max(moments.energy, 1e-300) / max(moments.freedom, 1.0) / 4
        else:
            sizes, noise = np.bincount(groups, solution.coefficients**2), solution.noise
            variances = sizes / (np.bincount(groups, solution.determined) + scepticism)
        solution = solve(moments, np.where(free, variances[groups], known), noise * moments.inflation)
    assert solution is not None
    return solution
