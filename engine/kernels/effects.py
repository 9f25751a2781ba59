"""The filters behind the effects of drivers and dates."""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.compile import kernel


@kernel
def deviations(table: Matrix, index: Ints, shape: Floats, seen: Floats, period: int, half: int, out: Matrix) -> None:
    """Each column `table[k, index] * shape`, less its mean at the same phase of the `half` cycles on either side.

    `seen` is 1 where the series is observed. Elsewhere it is 0, and so is the result.
    """
    size = index.size
    reach = min(half, size // period + 1) * period
    # Running totals by phase, with room at both ends so that no window needs a bound.
    totals, shares = np.zeros(size + 2 * reach + period), np.empty(size)
    own, before = totals[reach + period :], totals[reach:]
    later, padded = totals[2 * reach + period :], np.zeros(size + reach)
    padded[:size] = seen
    for t in range(size + reach):
        own[t] = before[t] + padded[t]
    for t in range(size):
        shares[t] = seen[t] / max(later[t] - totals[t], 1.0)
    for k in range(table.shape[0]):
        row, result = table[k], out[k]
        for t in range(size):
            padded[t] = row[np.uint64(index[t])] * shape[t] * seen[t]
        for t in range(size + reach):
            own[t] = before[t] + padded[t]
        for t in range(size):
            result[t] = padded[t] - (later[t] - totals[t]) * shares[t]


@kernel
def whiten(rows: Matrix, carried: Floats, weights: Floats) -> None:
    """In place: each value less the share `carried` of the one before, times its weight."""
    for k in range(rows.shape[0]):
        row, previous = rows[k], 0.0
        for t in range(row.size):
            value = row[t]
            row[t] = (value - carried[t] * previous) * weights[t]
            previous = value


@kernel
def neighbour_medians(values: Floats, stride: int, half: int) -> Floats:
    """The median of the observed values up to `half` strides either side, without the value itself."""
    medians, ordered = np.full(values.size, np.nan), np.empty(2 * half)
    for t in range(values.size):
        count = 0
        for place in range(t - half * stride, t + half * stride + 1, stride):
            if place == t or place < 0 or place >= values.size or np.isnan(values[place]):
                continue
            slot = count
            while slot > 0 and ordered[slot - 1] > values[place]:
                ordered[slot] = ordered[slot - 1]
                slot -= 1
            ordered[slot] = values[place]
            count += 1
        if count:
            medians[t] = ordered[(count - 1) // 2] / 2 + ordered[count // 2] / 2
    return medians


@kernel
def running_average(values: Floats, weight: float) -> Floats:
    """The exponentially weighted mean of the values before each one."""
    averages, level = np.empty(values.size), values[0]
    for t in range(values.size):
        averages[t] = level
        level += weight * (values[t] - level)
    return averages
