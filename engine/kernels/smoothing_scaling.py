"""Moves a series and its states to a scale near 1, where the optimiser's tolerances hold."""

from typing import NamedTuple

from engine.core.arrays import Floats
from engine.kernels.compile import kernel
from engine.kernels.smoothing_recursion import ADDITIVE, EXPONENTIAL, LEVEL, SEASON, TREND, Form
from engine.kernels.summaries import extremes, magnitude


class Scaling(NamedTuple):
    """A scaled value is (y − shift)/scale."""

    shift: float
    scale: float


@kernel
def is_additive(form: Form) -> bool:
    """Only then is the model unchanged by a shift."""
    return form.trend != EXPONENTIAL and form.season <= ADDITIVE and not form.relative


@kernel
def scaling_of(values: Floats, may_shift: bool) -> Scaling:
    low, high = extremes(values)
    shift = low / 2 + high / 2 if may_shift else 0.0
    scale = max(abs(low - shift), abs(high - shift))
    return Scaling(shift, scale if scale > 0 else magnitude(values))


@kernel
def scaled_values(values: Floats, scaling: Scaling) -> Floats:
    scaled = values.copy()
    for t in range(values.size):
        scaled[t] = (values[t] - scaling.shift) / scaling.scale
    return scaled


@kernel
def rescaled_point(form: Form, point: Floats, scaling: Scaling, inward: bool) -> Floats:
    """To the scale near 1, or back from it. Ratios have no scale."""
    moved = point.copy()
    for row in range(LEVEL, point.size):
        if row == LEVEL or (form.trend != EXPONENTIAL if row == TREND else form.season <= ADDITIVE):
            shift = scaling.shift if row == LEVEL else 0.0
            moved[row] = (point[row] - shift) / scaling.scale if inward else point[row] * scaling.scale + shift
    return moved


@kernel
def normalise_season(form: Form, point: Floats) -> None:
    """Make estimated indices average 1 (or 0). The level takes up the change, so no forecast moves."""
    mean = point[SEASON:].mean()
    if form.season > ADDITIVE:
        for row in range(LEVEL, point.size):
            point[row] *= 1 / mean if row >= SEASON else 1.0 if row == TREND and form.trend == EXPONENTIAL else mean
    elif form.trend != EXPONENTIAL:
        for row in range(SEASON, point.size):
            point[row] -= mean
        point[LEVEL] += mean
