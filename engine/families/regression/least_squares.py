"""Ordinary least squares. Intercepts are absorbed by centring, so seasonal dummies cost nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.contract.dependence import Linear, independent
from engine.contract.distribution import Prediction, student
from engine.core.arrays import Floats, Matrix
from engine.core.errors import ForecastError, too_few_values, unobserved_phase
from engine.families.regression.wide_designs import WIDE_FROM, solve_wide
from engine.kernels.least_squares import solve_least_squares
from engine.kernels.regression_errors import leverages, regression_values, values_and_errors


@dataclass(frozen=True, eq=False)
class LeastSquares:
    columns: Matrix
    """One in each row."""
    y: Floats
    slopes: Floats
    inverse: Matrix
    """R⁻¹, so that (X'X)⁻¹ = R⁻¹·R⁻¹' for the centred columns."""
    means: Matrix
    counts: Floats
    residual_length: float
    count: int

    @property
    def parameter_count(self) -> int:
        return self.slopes.size + self.counts.size

    @property
    def freedom(self) -> int:
        return self.count - self.parameter_count

    @property
    def residual_error(self) -> float:
        return self.residual_length / self.freedom**0.5 if self.freedom > 0 else np.nan

    @property
    def intercepts(self) -> Floats:
        return np.asarray(self.means[-1] - self.slopes @ self.means[:-1])

    @cached_property
    def fitted(self) -> Floats:
        return self.at(self.columns, 0)

    def at(self, columns: Matrix, start: int) -> Floats:
        """`start` is the position of the first point, which fixes its phase."""
        return regression_values(columns, start, self.slopes, self.means)

    def leverage(self, columns: Matrix, start: int) -> Floats:
        """x'(X'X)⁻¹x."""
        return leverages(columns, start, self.inverse, self.means, self.counts)

    def slope_loads(self, columns: Matrix, start: int) -> Matrix:
        """A row for each point, such that the slopes add s²·loads·loads' to the points' covariance."""
        phases = (start + np.arange(columns.shape[1])) % self.counts.size
        return np.asarray((columns - self.means[:-1, phases]).T @ np.triu(self.inverse))

    def dependence(self, columns: Matrix, start: int) -> Linear:
        """The covariance s²·(I + X(X'X)⁻¹X'): fresh errors, those of the slopes, and those of each phase's mean."""
        return independent(columns.shape[1], self.slope_loads(columns, start), np.roll(self.counts, -start) ** -0.5)

    def predict(self, columns: Matrix, start: int) -> Prediction:
        found = values_and_errors(
            columns, start, self.slopes, self.inverse, self.means, self.counts, self.residual_error
        )
        return student(*found, self.freedom, lambda: self.dependence(columns, start))


def least_squares(columns: Matrix, y: Floats, names: Sequence[str], groups: int = 1) -> LeastSquares:
    """With an intercept for each of `groups` phases. Points with a gap are left out."""
    columns, y = np.ascontiguousarray(columns, np.float64), np.ascontiguousarray(y)
    solve = solve_wide if len(columns) >= WIDE_FROM else solve_least_squares
    slopes, inverse, means, counts, length, dependent = solve(columns, y, groups)
    count = int(sum(counts.tolist()))
    if count < len(columns) + groups:
        raise too_few_values(len(columns) + groups, count, "This regression")
    if groups > 1 and not counts.all():
        raise unobserved_phase(int(counts.argmin()))
    if dependent >= 0:
        detail = (
            f"The design is singular: {names[dependent]!r} is constant or follows from the other terms. "
            "Leave it out, or use a lower order or a simpler method."
        )
        raise ForecastError("singular_design", detail, "/params")
    return LeastSquares(columns, y, slopes, inverse, means, counts, length, count)
