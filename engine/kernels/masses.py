"""Distributions over a table of values: that of sparse demand, and draws from one."""

import math

import numpy as np

from engine.core.arrays import AnyMatrix, Floats, Matrix
from engine.kernels.compile import kernel

# A lognormal curve fills in between and beyond the sizes seen, and counts as this many of them.
CURVE_WEIGHT = 3.0
USUAL_LOG_VARIANCE, LARGEST_LOG_VARIANCE = 0.25, 2.0
MOST_TIMES_LARGEST = 10.0
# Sizes with a common divisor come in packs, if there are too many of them for that to be chance.
FEWEST_PACKS = 4
LARGEST_WHOLE = 2.0**50
PASSES = 6

_SCORES = np.linspace(-4.0, 4.0, 41)
_CURVE = CURVE_WEIGHT * np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@kernel
def pack_of(sizes: Floats) -> float:
    """The number that demand is a multiple of; 0 where it is not in whole numbers."""
    common = 0
    for size in sizes:
        if size > LARGEST_WHOLE or size % 1:
            return 0.0
        common = math.gcd(common, int(size))
    return float(common) if sizes.size >= FEWEST_PACKS else 1.0


@kernel
def demand_masses(sizes: Floats, discount: float, rate: float) -> tuple[Floats, Floats]:
    """Zero, the sizes seen and the curve's, unsorted, with the probabilities that give this mean."""
    count, pack = sizes.size + _SCORES.size, pack_of(sizes)
    values, masses = np.zeros(1 + (2 * count if pack else count)), np.zeros(1 + (2 * count if pack else count))
    total = mean = log_mean = log_squares = largest = 0.0
    for k in range(sizes.size):
        values[1 + k], masses[1 + k] = sizes[k], (1 - discount) ** (sizes.size - 1 - k)
        total, largest = total + masses[1 + k], max(largest, sizes[k])
    for k in range(sizes.size):
        share, log = masses[1 + k] / total, math.log(sizes[k])
        mean, log_mean, log_squares = mean + share * sizes[k], log_mean + share * log, log_squares + share * log**2
    variance = min(max(log_squares - log_mean**2, 0.0) + USUAL_LOG_VARIANCE / total, LARGEST_LOG_VARIANCE)
    for k in range(_SCORES.size):
        size = mean * math.exp(math.sqrt(variance) * _SCORES[k] - variance / 2)
        values[1 + sizes.size + k] = max(min(size, MOST_TIMES_LARGEST * largest), pack)
        masses[1 + sizes.size + k] = _CURVE[k]
    mean = 0.0
    for k in range(1, 1 + count):
        masses[k] /= total + CURVE_WEIGHT
        mean += masses[k] * values[k]
    chance = rate / mean
    masses[0] = max(1 - chance, 0.0)
    for k in range(1, 1 + count):
        # A rate above the mean size can only come of larger sizes.
        values[k], masses[k] = values[k] * max(chance, 1.0), masses[k] * min(chance, 1.0)
        if pack:
            # The mass is shared between the multiples on either side, which keeps the mean.
            packs = np.floor(values[k] / pack)
            values[count + k], masses[count + k] = (packs + 1) * pack, masses[k] * (values[k] / pack - packs)
            values[k], masses[k] = packs * pack, masses[k] - masses[count + k]
    return values, masses


@kernel
def values_at_scores(scores: AnyMatrix, values: Floats, edges: Floats) -> Matrix:
    """`edges` are the scores between one value and the next."""
    rises = np.flatnonzero(values[1:] > values[:-1])
    drawn = scores.copy().ravel()
    found = np.full(drawn.size, values[0])
    # A pass for each of the first few values has no branch to mispredict, and leaves few draws to search for.
    for rise in rises[:PASSES]:
        edge, value = edges[rise], values[rise + 1]
        for k in range(drawn.size):
            found[k] = value if drawn[k] > edge else found[k]
    for k in range(drawn.size if rises.size > PASSES else 0):
        if drawn[k] > edges[rises[PASSES]]:
            found[k] = values[np.searchsorted(edges, drawn[k])]
    return found.reshape(scores.shape)
