"""What follows from a least-squares fit: predictions, standard errors and sums of squares."""

import numpy as np

from engine.core.arrays import AnyFloats, AnyMatrix, Floats, Matrix
from engine.kernels.compile import kernel
from engine.kernels.summaries import mean_of, observed, spread_of


@kernel
def regression_values(columns: AnyMatrix, start: int, slopes: Floats, means: Matrix) -> Floats:
    """From the group means, so that a large level costs no digits. `start` fixes the first point's phase."""
    values = np.empty(columns.shape[1])
    for t in range(values.size):
        group, total = (start + t) % means.shape[1], 0.0
        for j in range(slopes.size):
            total += slopes[j] * (columns[j, t] - means[j, group])
        values[t] = means[slopes.size, group] + total
    return values


@kernel
def leverages(columns: AnyMatrix, start: int, inverse: Matrix, means: Matrix, counts: Floats) -> Floats:
    found = np.empty(columns.shape[1])
    for t in range(found.size):
        group = (start + t) % counts.size
        found[t] = 1 / counts[group]
        for j in range(inverse.shape[0]):
            total = 0.0
            for i in range(j + 1):
                total += inverse[i, j] * (columns[i, t] - means[i, group])
            found[t] += total * total
    return found


@kernel
def values_and_errors(
    columns: AnyMatrix, start: int, slopes: Floats, inverse: Matrix, means: Matrix, counts: Floats, spread: float
) -> tuple[Floats, Floats]:
    errors = leverages(columns, start, inverse, means, counts)
    for t in range(errors.size):
        errors[t] = spread * np.sqrt(1 + errors[t])
    return regression_values(columns, start, slopes, means), errors


@kernel
def coefficients_and_factor(slopes: Floats, inverse: Matrix, means: Matrix, counts: Floats) -> tuple[Floats, Matrix]:
    """The first phase's intercept, the slopes, and each later phase's shift; and their covariance's factor."""
    size, groups = slopes.size, counts.size
    factor, values = np.zeros((size + groups, size + 1)), np.zeros(size + groups)
    factor[0, 0], values[0] = counts[0] ** -0.5, means[size, 0]
    for i in range(size):
        values[0] -= slopes[i] * means[i, 0]
        values[i + 1] = slopes[i]
        for j in range(size):
            factor[0, j + 1] -= means[i, 0] * inverse[i, j]
            factor[i + 1, j + 1] = inverse[i, j]
    for group in range(1, groups):
        row = size + group
        factor[row, 0], values[row] = np.sqrt(1 / counts[group] + 1 / counts[0]), means[size, group] - means[size, 0]
        for i in range(size):
            apart = means[i, group] - means[i, 0]
            values[row] -= slopes[i] * apart
            for j in range(size):
                factor[row, j + 1] += apart * inverse[i, j]
    return values, factor


@kernel
def coefficient_errors(factor: AnyMatrix, spread: float) -> Floats:
    """For a covariance of spread²·factor·factor'."""
    errors = np.zeros(factor.shape[0])
    for row in range(errors.size):
        for entry in factor[row]:
            errors[row] += entry * entry
        errors[row] = spread * np.sqrt(errors[row])
    return errors


@kernel
def residual_summary(y: AnyFloats, fitted: AnyFloats, spent: int) -> tuple[int, float, float, float]:
    """Over the points with a residual: their number, 1 − R², the residual standard error and the MAE."""
    sizes, changes, anchor = np.empty(y.size), np.empty(y.size), np.nan
    for t in range(y.size):
        sizes[t] = abs(y[t] - fitted[t])
        if np.isnan(anchor) and not np.isnan(sizes[t]):
            anchor = y[t]
        changes[t] = np.nan if np.isnan(sizes[t]) else y[t] - anchor
    total = spread_of(changes, mean_of(changes), 0)
    unexplained = (spread_of(sizes, 0.0, 0) / total) ** 2 if total else np.nan
    return observed(sizes), unexplained, spread_of(sizes, 0.0, spent), mean_of(sizes)
