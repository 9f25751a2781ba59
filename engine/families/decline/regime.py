"""The present regime: the longest recent stretch that one Arps curve describes.

ln q = a − k·ln(t + c) is a hyperbola with b = 1/k, and is linear for a given c, so a grid over c finds it.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, median
from engine.families.decline.curve import HIGHEST_B

FEWEST_IN_REGIME, MOST_IN_REGIME, SHRINKAGE_OF_STRETCH = 12, 4000, 0.8
# By what share the decline was steeper at the stretch's start than at its end; none for the exponential.
SLOWINGS = np.concatenate([[1e-9], np.geomspace(0.01, 1000, 50)])
CLOSER = np.geomspace(0.8, 1.25, 41)
HUBER_BEND, PASSES, NORMAL_MEDIAN = 1.345, 3, 0.6745
# A short stretch says little about b, so it is drawn toward the middle of its usual range.
USUAL_B, SPREAD_OF_B, SPREAD_OF_GIVEN_B = 0.5, 0.35, 0.01
# In standard errors of the residuals' first autocorrelation.
EVIDENCE_FOR_RUNS = 2.0
EXACT, WILD = 5e-4, 4.0


class Regime(NamedTuple):
    first: int
    """Among the observed values."""
    decline: float
    """At the last observed value."""
    decline_error: float
    b: float
    residuals: Floats
    noise: float
    holds: bool
    """Whether the residuals look like noise."""

    @property
    def is_whole_and_clean(self) -> bool:
        """Whether least squares through the whole decline would be right."""
        return self.first == 0 and self.holds and bool(np.abs(self.residuals).max() < WILD * self.noise)


def huber_weights(residuals: Floats, noise: float) -> Floats:
    return np.asarray(1 / np.maximum(np.abs(residuals) / (HUBER_BEND * noise), 1.0))


def _stretch(times: Floats, logs: Floats, first: int, given_b: float | None) -> Regime:
    times, logs = times[first:] - times[-1], logs[first:]
    usual_b, spread = (USUAL_B, SPREAD_OF_B) if given_b is None else (given_b, SPREAD_OF_GIVEN_B)
    slowings, weights = SLOWINGS, np.ones(times.size)
    for _ in range(PASSES):
        paces = slowings / (1 + slowings) / -times[0]
        # Each row falls by 1 a period at the end, so its coefficient is the decline there, and b is pace/decline.
        shapes = -np.log1p(paces[:, None] * times) / paces[:, None]
        centred, y = shapes - (shapes @ weights / weights.sum())[:, None], logs - logs @ weights / weights.sum()
        sizes = centred**2 @ weights
        declines = centred @ (weights * y) / sizes
        losses = (y - declines[:, None] * centred) ** 2 @ weights
        exponents, variance = paces / declines, losses.min() / max(times.size - 3, 1) + EXACT**4
        possible = (exponents > 0) & (exponents <= HIGHEST_B)
        best = int(np.argmin(np.where(possible, losses / variance + ((exponents - usual_b) / spread) ** 2, np.inf)))
        residuals = y - declines[best] * centred[best]
        noise = max(median(np.abs(residuals)) / NORMAL_MEDIAN, EXACT)
        slowings, weights = np.concatenate([SLOWINGS, slowings[best] * CLOSER]), huber_weights(residuals, noise)
    tamed = residuals * weights
    runs = tamed[1:] @ tamed[:-1] > EVIDENCE_FOR_RUNS * (tamed @ tamed) / times.size**0.5
    decline, error = float(declines[best]), noise / float(sizes[best]) ** 0.5
    b = float(exponents[best]) if possible[best] and given_b is None else usual_b
    return Regime(first, decline, error, b, residuals, noise, noise == EXACT or not runs)


def present_regime(times: Floats, logs: Floats, b: float | None) -> Regime:
    """From the observed values alone. Where no stretch is described well, the shortest is given."""
    count = min(times.size, MOST_IN_REGIME)
    while True:
        regime = _stretch(times, logs, times.size - count, b)
        if regime.holds or count <= FEWEST_IN_REGIME:
            return regime
        count = max(int(count * SHRINKAGE_OF_STRETCH), FEWEST_IN_REGIME)
