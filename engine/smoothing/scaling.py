"""Moves a series and its states to a scale near 1, where the optimiser's tolerances hold."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, magnitude
from engine.kernels.recursion import ADDITIVE, EXPONENTIAL, LEVEL, SEASON, TREND, Form


@dataclass(frozen=True)
class Scaling:
    shift: float
    scale: float

    @classmethod
    def of(cls, values: Floats, may_shift: bool) -> "Scaling":
        """Only a wholly additive model is unchanged by a shift."""
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        shift = low / 2 + high / 2 if may_shift else 0.0
        return cls(shift, max(abs(low - shift), abs(high - shift)) or magnitude(values))

    def values(self, values: Floats) -> Floats:
        return (values - self.shift) / self.scale

    def _factors(self, form: Form, size: int) -> Floats:
        factors = np.ones(size)
        factors[LEVEL] = self.scale
        if form[0] != EXPONENTIAL:
            factors[TREND] = self.scale
        if form[1] <= ADDITIVE:
            factors[SEASON:] = self.scale
        return factors

    def point(self, form: Form, point: Floats) -> Floats:
        scaled = point / self._factors(form, point.size)
        scaled[LEVEL] = (point[LEVEL] - self.shift) / self.scale
        return scaled

    def restored(self, form: Form, point: Floats) -> Floats:
        restored = point * self._factors(form, point.size)
        restored[LEVEL] += self.shift
        return restored


def is_additive(form: Form) -> bool:
    return form[0] != EXPONENTIAL and form[1] <= ADDITIVE and not form[3]


def normalise_season(form: Form, point: Floats) -> None:
    """Make estimated indices average 1 (or 0). The level takes up the change, so no forecast moves."""
    mean = point[SEASON:].sum() / form[2]
    if form[1] > ADDITIVE:
        point[SEASON:] /= mean
        point[LEVEL : LEVEL + 1 if form[0] == EXPONENTIAL else SEASON] *= mean
    elif form[0] != EXPONENTIAL:
        point[SEASON:] -= mean
        point[LEVEL] += mean
