"""Least squares by QR (modified Gram-Schmidt on the design with y beside it, which is backward stable)."""

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.lanes import WIDTH, across, load, new_block, spread, store

# A column is dependent when this little of its length is left after the earlier ones are taken out.
DEPENDENT = 1e-10


@inline
def _dot(block: Matrix, first: int, second: int, rows: int) -> float:
    products = spread(0.0)
    for row in range(rows):
        products += load(block, first + row) * load(block, second + row)
    return across(products)


@helper
def _standardise(column: Floats, used: Floats, counts: Floats, means: Floats, out: Floats) -> float:
    """Writes the used values, less their group's mean and over a scale, end to end. Returns the scale."""
    groups, anchor, scale = counts.size, 0.0, 0.0
    for t in range(column.size):
        if used[t] and groups:
            anchor = column[t]
            break
    group = 0
    for t in range(column.size if groups else 0):
        if used[t]:
            means[group] += (column[t] - anchor) / counts[group]
        group = group + 1 if group + 1 < groups else 0
    filled = group = 0
    for t in range(column.size):
        if used[t]:
            scale = max(scale, abs(column[t] - anchor))
            out[filled] = column[t] - anchor - (means[group] if groups else 0.0)
            filled += 1
        group = group + 1 if group + 1 < groups else 0
    scale = scale if scale > 0 else 1.0
    for k in range(filled):
        out[k] /= scale
    for group in range(groups):
        means[group] += anchor
    return scale


@kernel
def solve_least_squares(columns: Matrix, y: Floats, groups: int) -> tuple[Floats, Matrix, Matrix, Floats, float, int]:
    """Regress y on the columns (one in each row), with an intercept for each phase of `groups`.

    Points where anything is NaN are left out. Returns the slopes, R⁻¹, the group means of each column and
    of y, the group sizes, the residuals' length, and the first dependent column or −1.
    """
    size, used, counts = columns.shape[0], np.zeros(y.size), np.zeros(groups)
    for t in range(y.size):
        used[t] = not np.isnan(y[t])
    for j in range(size):
        for t in range(y.size):
            if np.isnan(columns[j, t]):
                used[t] = 0
    for t in range(y.size if groups else 0):
        counts[t % groups] += used[t]
    rows = y.size // WIDTH + 1
    block, means, scales = new_block((size + 1) * rows), np.zeros((size + 1, groups)), np.empty(size + 1)
    flat = block.reshape((size + 1, rows * WIDTH))
    for j in range(size + 1):
        scales[j] = _standardise(columns[j] if j < size else y, used, counts, means[j], flat[j])
    upper, slopes, inverse = np.zeros((size, size + 1)), np.zeros(size), np.zeros((size, size))
    for i in range(size):
        squares = _dot(block, i * rows, i * rows, rows)
        upper[i, i] = np.sqrt(squares)
        if not squares > DEPENDENT**2 * y.size:
            return slopes, inverse, means, counts, np.nan, i
        for j in range(i + 1, size + 1):
            share = _dot(block, i * rows, j * rows, rows) / squares
            upper[i, j] = share * upper[i, i]
            for row in range(rows):
                store(block, j * rows + row, load(block, j * rows + row) - share * load(block, i * rows + row))
    for i in range(size - 1, -1, -1):
        slopes[i], inverse[i, i] = upper[i, size], 1.0
        for k in range(i + 1, size):
            slopes[i] -= upper[i, k] * slopes[k]
            for j in range(k, size):
                inverse[i, j] -= upper[i, k] * inverse[k, j]
        slopes[i] /= upper[i, i]
        for j in range(i, size):
            inverse[i, j] /= upper[i, i]
    for i in range(size):
        slopes[i] *= scales[size] / scales[i]
        for j in range(size):
            inverse[i, j] /= scales[i]
    return (
        slopes,
        inverse,
        means,
        counts,
        scales[size] * np.sqrt(_dot(block, size * rows, size * rows, rows)),
        -1,
    )
