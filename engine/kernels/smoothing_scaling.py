"""Moves a series and its states to a scale near 1, where the optimiser's tolerances hold."""

from engine.core.arrays import Floats
from engine.kernels.compile import kernel
from engine.kernels.smoothing_recursion import ADDITIVE, EXPONENTIAL, LEVEL, SEASON, TREND, Form
from engine.kernels.summaries import extremes, magnitude

# A scaled value is (y − shift)/scale.
Scaling = tuple[float, float]


@kernel
def is_additive(form: Form) -> bool:
    """Only then is the model unchanged by a shift."""
    return form[0] != EXPONENTIAL and form[1] <= ADDITIVE and not form[3]


@kernel
def scaling_of(values: Floats, may_shift: bool) -> Scaling:
    low, high = extremes(values)
    shift = low / 2 + high / 2 if may_shift else 0.0
    scale = max(abs(low - shift), abs(high - shift))
    return shift, scale if scale > 0 else magnitude(values)


@kernel
def scaled_values(values: Floats, scaling: Scaling) -> Floats:
    scaled = values.copy()
    for t in range(values.size):
        scaled[t] = (values[t] - scaling[0]) / scaling[1]
    return scaled


@kernel
def rescaled_point(form: Form, point: Floats, scaling: Scaling, inward: bool) -> Floats:
    """To the scale near 1, or back from it. Ratios have no scale."""
    moved = point.copy()
    for row in range(LEVEL, point.size):
        if row == LEVEL or (form[0] != EXPONENTIAL if row == TREND else form[1] <= ADDITIVE):
            shift = scaling[0] if row == LEVEL else 0.0
            moved[row] = (point[row] - shift) / scaling[1] if inward else point[row] * scaling[1] + shift
    return moved


@kernel
def normalise_season(form: Form, point: Floats) -> None:
    """Make estimated indices average 1 (or 0). The level takes up the change, so no forecast moves."""
    mean = point[SEASON:].mean()
    if form[1] > ADDITIVE:
        for row in range(LEVEL, point.size):
            point[row] *= 1 / mean if row >= SEASON else 1.0 if row == TREND and form[0] == EXPONENTIAL else mean
    elif form[0] != EXPONENTIAL:
        for row in range(SEASON, point.size):
            point[row] -= mean
        point[LEVEL] += mean
