"""The regression table."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc, stdtr

from engine.arrays import Floats, Matrix
from engine.kernels.summaries import deviation, mean_of, observed, root_mean_square
from engine.records import Figure, record
from engine.regression.least_squares import LeastSquares


@record
class Coefficient:
    """An estimate with its two-sided t test."""

    name: str
    value: Figure
    standard_error: Figure
    t: Figure
    p_value: Figure


@record
class Regression:
    """A regression's coefficients and fit, on the scale on which it was estimated."""

    scale: str
    """original or log."""
    coefficients: list[Coefficient]
    n: int
    degrees_of_freedom: int
    r: Figure
    """Signed where there is a single slope."""
    r_squared: Figure
    adjusted_r_squared: Figure
    phi_squared: Figure
    """1 − R²."""
    residual_standard_error: Figure
    mae: Figure
    f_statistic: Figure
    f_p_value: Figure


def tested(names: Sequence[str], values: Floats, errors: Floats, freedom: float) -> list[Coefficient]:
    ratios = values / errors
    columns = (values, errors, ratios, 2 * stdtr(freedom, -np.abs(ratios)))
    return [Coefficient(*row) for row in zip(names, *(column.tolist() for column in columns), strict=True)]


def summarise(coefficients: list[Coefficient], y: Floats, fitted: Floats, on_logs: bool) -> Regression:
    residuals = y - fitted
    count, terms = observed(residuals), len(coefficients) - 1
    used = y if count == y.size else y[residuals == residuals]
    freedom, total = count - terms - 1, deviation(used - used[0])
    unexplained = (root_mean_square(residuals) / total) ** 2 if total else math.nan
    ratio = float(np.divide((1 - unexplained) * freedom, unexplained * terms)) if freedom > 0 else math.nan
    sign = -1.0 if terms == 1 and coefficients[1].value < 0 else 1.0
    return Regression(
        "log" if on_logs else "original",
        coefficients,
        count,
        freedom,
        sign * math.sqrt(max(1 - unexplained, 0.0)),
        1 - unexplained,
        1 - unexplained * (count - 1) / freedom if freedom > 0 else math.nan,
        unexplained,
        root_mean_square(residuals, terms + 1),
        mean_of(np.abs(residuals)),
        ratio,
        float(fdtrc(terms, freedom, ratio)),
    )


def regression_table(
    fit: LeastSquares, names: Sequence[str], on_logs: bool = False, basis: Matrix | None = None
) -> Regression:
    """Later phases are shown against the first. `basis` maps the intercept and slopes to those reported."""
    first, intercepts, size = fit.means[:-1, 0], fit.intercepts, fit.slopes.size + 1
    # The covariance is s²·factor·factor'.
    factor, values = np.zeros((size, size)), np.concatenate([intercepts[:1], fit.slopes])
    factor[0, 0], factor[0, 1:], factor[1:, 1:] = fit.counts[0] ** -0.5, -first @ fit.inverse, fit.inverse
    if basis is not None:
        values, factor = basis @ values, basis @ factor
    variances = (factor**2).sum(axis=1)
    if fit.counts.size > 1:
        apart = (fit.inverse.T @ (fit.means[:-1, 1:] - first[:, None])) ** 2
        variances = np.concatenate([variances, 1 / fit.counts[1:] + 1 / fit.counts[0] + apart.sum(axis=0)])
        values = np.concatenate([values, intercepts[1:] - intercepts[0]])
    names = ["intercept", *names, *(f"phase_{phase}" for phase in range(1, fit.counts.size))]
    coefficients = tested(names, values, fit.residual_error * np.sqrt(variances), fit.freedom)
    return summarise(coefficients, fit.y, fit.fitted, on_logs)
