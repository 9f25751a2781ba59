"""Seeded random numbers for sample paths, and the tables that carry them through a distribution."""

import functools

import numpy as np
from scipy.special import ndtr

from engine.core.arrays import Matrix

SIMULATED_CELLS = 2_000_000
MOST_PATHS, FEWEST_PATHS = 4000, 200
SEED = 20_240_101
LARGEST_KEPT_SAMPLE = 200_000

# A distribution is tabulated at these normal scores, which reach the widest level that may be asked for.
WIDEST_SCORE, SCORE_STEP = 5.0, 1 / 16
SCORES = np.arange(-WIDEST_SCORE, WIDEST_SCORE + SCORE_STEP / 2, SCORE_STEP)
SCORE_CHANCES = ndtr(SCORES)
SCORE_WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def path_count(horizon: int) -> int:
    return min(max(SIMULATED_CELLS // horizon, FEWEST_PATHS), MOST_PATHS)


def seeded_generator(stream: int = 0) -> np.random.Generator:
    """The seed is fixed, so that the same request always gets the same answer. Streams are independent."""
    return np.random.default_rng(SEED + stream)


def balanced_normals(count: int, horizon: int) -> Matrix:
    """Normal draws in mirrored pairs, a row for each path, for estimates with little noise. Read-only."""
    return (_kept_normals if count * horizon <= LARGEST_KEPT_SAMPLE else _balanced)(count, horizon)


def _balanced(count: int, horizon: int) -> Matrix:
    half = seeded_generator().standard_normal(((count + 1) // 2, horizon))
    if len(half) >= 4 * horizon:
        # The sample's own covariance is made exactly the identity.
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    normals = np.concatenate([half, -half])[:count]
    normals.flags.writeable = False
    return normals


_kept_normals = functools.lru_cache(maxsize=8)(_balanced)


def at_scores(table: Matrix, scores: Matrix) -> Matrix:
    """Each step's value at the given normal scores, from its column of quantiles at `SCORES`."""
    places = np.clip((scores + WIDEST_SCORE) / SCORE_STEP, 0, SCORES.size - 1 - 1e-9)
    rows = places.astype(np.intp)
    places -= rows
    cells = rows * table.shape[1] + np.arange(table.shape[1])
    return np.asarray(table.take(cells) + places * np.diff(table, axis=0).take(cells))
