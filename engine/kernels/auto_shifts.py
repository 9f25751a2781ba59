"""The latest shift in a long series' level, and forecasts that take it to last."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.auto_members import middle_of
from engine.kernels.compile import helper, kernel

YOUNGEST, MOST_SORTED, TINY = 2, 101, 1e-13


class Shift(NamedTuple):
    """Sizes are in the usual change from one step to the next."""

    log_shift_age: float
    shift_size: float
    log_shift_over_scatter: float
    log_scatter_since_shift: float
    share_once_at_new_level: float
    last_from_new_level: float


@helper
def _age(values: Floats) -> int:
    """How many of the last values, up to half, are best given a mean of their own."""
    size, total, late, best, most = values.size, 0.0, 0.0, YOUNGEST, 0.0
    for value in values:
        total += value
    for age in range(1, size // 2 + 1):
        late += values[size - age]
        gain = (late - total * age / size) ** 2 / (age * (size - age))
        if age >= YOUNGEST and gain > most:
            best, most = age, gain
    return best


@helper
def _middle(values: Floats) -> float:
    room = np.empty(min(values.size, MOST_SORTED))
    for index in range(room.size):
        room[index] = values[index * values.size // room.size]
    return middle_of(room, room.size)


@helper
def _scatter(values: Floats, centre: float) -> float:
    total = 0.0
    for value in values:
        total += abs(value - centre)
    return total / values.size


@kernel
def shifted_paths(x: Floats, figures: Matrix, origins: Ints, horizon: int, span: int) -> Matrix:
    """The season around the median since the likeliest shift within the last `span` values."""
    paths, period = np.empty((origins.size, horizon)), figures.shape[1]
    for k in range(origins.size):
        first = max(origins[k] - span, 0)
        values = np.empty(origins[k] - first)
        for t in range(values.size):
            values[t] = x[first + t] - figures[k, (first + t) % period]
        level = _middle(values[-_age(values) :])
        for h in range(horizon):
            paths[k, h] = level + figures[k, (origins[k] + h) % period]
    return paths


@kernel
def shift_features(adjusted: Floats, span: int) -> Shift:
    recent = adjusted[-span:]
    age, step, visits = _age(recent), TINY, 0.0
    before, after = _middle(recent[:-age]), _middle(recent[-age:])
    for t in range(1, recent.size):
        step += abs(recent[t] - recent[t - 1]) / recent.size
    for value in adjusted[:-age]:
        visits += (value - (before + after) / 2) * (after - before) > 0
    return Shift(
        log_shift_age=np.log(age),
        shift_size=np.arcsinh((after - before) / step),
        log_shift_over_scatter=np.log(abs(after - before) / (_scatter(recent[:-age], before) + 0.1 * step) + 0.3),
        log_scatter_since_shift=np.log(_scatter(recent[-age:], after) / (abs(after - before) + step) + 0.02),
        share_once_at_new_level=np.sqrt(visits / adjusted.size),
        last_from_new_level=np.arcsinh((recent[-1] - after) / step),
    )
