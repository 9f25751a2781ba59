"""How far the newest errors of a fit stand out from those before them."""

import math

import numpy as np

from engine.core.arrays import AnyFloats
from engine.kernels.compile import helper, kernel

FEWEST_EARLIER, MOST_EARLIER = 6, 120
SHORTEST_RUN = 3


@helper
def _usual_error(values: AnyFloats, fitted: AnyFloats) -> float:
    """The root mean square, with the largest error counted as the second largest: one wild error must not hide all."""
    squares, count, largest, second = 0.0, 0, 0.0, 0.0
    for t in range(max(values.size - MOST_EARLIER, 0), values.size):
        error = abs(values[t] - fitted[t])
        if not np.isnan(error):
            smaller, largest = min(error, largest), max(error, largest)
            squares, second, count = squares + smaller * smaller, max(second, smaller), count + 1
    return math.sqrt((squares + second * second) / count) if count >= FEWEST_EARLIER else np.nan


@kernel
def recent_surprises(values: AnyFloats, fitted: AnyFloats, recent: int) -> tuple[float, int, float, int]:
    """The usual error before the last `recent` points (NaN if unknown), the index of the largest error among them,
    and the mean and length of the run of errors with one sign that ends the series."""
    start = max(values.size - recent, 0)
    worst, largest = values.size - 1, 0.0
    for t in range(start, values.size):
        if abs(values[t] - fitted[t]) > largest:
            worst, largest = t, abs(values[t] - fitted[t])
    total, run = 0.0, 0
    for t in range(values.size - 1, max(values.size - 2 * recent, 0) - 1, -1):
        error = values[t] - fitted[t]
        if np.isnan(error) or error * total < 0:
            break
        total += error
        run += 1
    usual = _usual_error(values[:start], fitted[:start])
    return usual, worst, total / run if run >= SHORTEST_RUN else 0.0, run


@kernel
def against_last_cycle(values: AnyFloats, forecast: AnyFloats, cycle: int) -> tuple[float, float, int]:
    """The sums of the forecast and of the values one cycle before it, and the count of steps that have both."""
    ahead, before, count = 0.0, 0.0, 0
    for step in range(max(cycle - values.size, 0), min(forecast.size, cycle)):
        value = values[values.size - cycle + step]
        if not np.isnan(value):
            ahead += forecast[step]
            before += value
            count += 1
    return ahead, before, count
