"""Least squares on many columns, by LAPACK's blocked QR. The kernel's slows once they outgrow the cache."""

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.kernels.least_squares import DEPENDENT

WIDE_FROM = 100


def solve_wide(columns: Matrix, y: Floats, groups: int) -> tuple[Floats, Matrix, Matrix, Floats, float, int]:
    """Takes and gives the same as `solve_least_squares`, for one group or more."""
    from scipy.linalg import qr, solve_triangular  # slow to load, and seldom needed

    size, used = len(columns), np.flatnonzero(~(np.isnan(y) | np.isnan(columns).any(axis=0)))
    design, means = np.vstack([columns[:, used], y[used]]), np.zeros((size + 1, groups))
    counts = np.bincount(used % groups, minlength=groups).astype(np.float64)
    slopes, inverse = np.zeros(size), np.zeros((size, size))
    if used.size < size:
        return slopes, inverse, means, counts, np.nan, used.size
    anchors = design[:, :1].copy()
    design -= anchors
    scales = np.abs(design).max(axis=1)
    scales[scales == 0] = 1.0
    design /= scales[:, None]
    for group in np.flatnonzero(counts):
        own = slice(None) if groups == 1 else used % groups == group
        means[:, group] = design[:, own].mean(axis=1)
        design[:, own] -= means[:, group, None]
    means = means * scales[:, None] + anchors
    upper = qr(design.T, overwrite_a=True, mode="raw", check_finite=False)[1]
    if (dependent := np.flatnonzero(~(np.diagonal(upper)[:size] ** 2 > DEPENDENT**2 * y.size))).size:
        return slopes, inverse, means, counts, np.nan, int(dependent[0])
    slopes = (
        solve_triangular(upper[:size, :size], upper[:size, size], check_finite=False) * scales[size] / scales[:size]
    )
    inverse = solve_triangular(upper[:size, :size], np.eye(size), check_finite=False) / scales[:size, None]
    length = float(scales[size] * np.linalg.norm(upper[size:, size]))
    return slopes, np.ascontiguousarray(inverse), means, counts, length, -1
