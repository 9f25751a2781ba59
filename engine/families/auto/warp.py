"""The scale on which a series is blended: its own, or logarithms after a shift."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.auto_warp import evenest_shift
from engine.kernels.summaries import magnitude

STRAIGHT = np.inf
# Past the highest value expected, by this much in logarithms, the way back flattens.
CURVED_PAST_TOP = 0.4


class Warp(NamedTuple):
    unit: float
    shift: float = STRAIGHT
    """In units; infinite where no logarithm is taken."""

    @classmethod
    def evenest(cls, y: Floats, period: int) -> "Warp":
        """For a complete series: the one under which its changes are most alike in size."""
        unit = magnitude(y)
        return cls(unit, evenest_shift(y / unit, period))

    @property
    def curved(self) -> bool:
        return self.shift != STRAIGHT

    def inward(self, y: Floats) -> Floats:
        return np.log(y / self.unit + self.shift) if self.curved else y / self.unit

    def outward(self, z: Floats, top: Floats | float = np.inf) -> Floats:
        """A wide spread in logarithms would give absurd bounds, so growth past `top` does not compound."""
        if not self.curved:
            return z * self.unit
        held = np.minimum(z, top + CURVED_PAST_TOP)
        return np.asarray((np.exp(held) * (1 + np.log1p(z - held)) - self.shift) * self.unit)

    def slope(self, z: Floats) -> Floats | float:
        return np.exp(z) * self.unit if self.curved else self.unit
