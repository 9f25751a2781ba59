"""The regression table."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc, stdtr

from engine.core.arrays import Floats, Matrix
from engine.core.records import Figure, record
from engine.families.regression.least_squares import LeastSquares
from engine.kernels.regression_errors import coefficient_errors, coefficients_and_factor, residual_summary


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
    chances = 2 * stdtr(freedom, -np.abs(ratios))
    rows = zip(names, values.tolist(), errors.tolist(), ratios.tolist(), chances.tolist(), strict=True)
    return [Coefficient(*row) for row in rows]


def summarise(coefficients: list[Coefficient], y: Floats, fitted: Floats, on_logs: bool) -> Regression:
    terms = len(coefficients) - 1
    count, unexplained, residual_error, mae = residual_summary(y, fitted, terms + 1)
    freedom = count - terms - 1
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
        residual_error,
        mae,
        ratio,
        float(fdtrc(terms, freedom, ratio)),
    )


def regression_table(
    fit: LeastSquares, names: Sequence[str], on_logs: bool = False, basis: Matrix | None = None
) -> Regression:
    """Later phases are shown against the first. `basis` maps the intercept and slopes to those reported."""
    values, factor = coefficients_and_factor(fit.slopes, fit.inverse, fit.means, fit.counts)
    if basis is not None:
        values, factor = basis @ values, basis @ factor
    names = ["intercept", *names, *(f"phase_{phase}" for phase in range(1, fit.counts.size))]
    coefficients = tested(names, values, coefficient_errors(factor, fit.residual_error), fit.freedom)
    return summarise(coefficients, fit.y, fit.fitted, on_logs)
