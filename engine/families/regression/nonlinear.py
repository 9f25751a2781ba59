"""Non-linear least squares within bounds (Levenberg-Marquardt)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.contract.dependence import Linear, independent
from engine.contract.distribution import Prediction, student
from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.kernels.least_squares import solve_least_squares
from engine.kernels.summaries import root_mean_square

# From parameters and times to the curve's values and their derivatives, a row for each parameter.
Shape = Callable[[Floats, Floats], tuple[Floats, Matrix]]
MAX_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class NonlinearFit:
    shape: Shape
    estimates: Floats
    factor: Matrix
    """The estimates' covariance is s²·factor·factor'."""
    fitted: Floats
    residual_error: float
    freedom: int

    def leverage(self, times: Floats) -> Floats:
        return np.asarray(((self.factor.T @ self.shape(self.estimates, times)[1]) ** 2).sum(axis=0))

    def dependence(self, times: Floats) -> Linear:
        return independent(times.size, self.shape(self.estimates, times)[1].T @ self.factor)

    def predict(self, times: Floats) -> Prediction:
        errors = self.residual_error * np.sqrt(1 + self.leverage(times))
        return student(self.shape(self.estimates, times)[0], errors, self.freedom, lambda: self.dependence(times))


def _step(slopes: Matrix, residuals: Floats, damping: float) -> Floats:
    ridge = np.diag(np.sqrt(damping * (slopes**2).sum(axis=1)))
    return solve_least_squares(np.hstack([slopes, ridge]), np.concatenate([residuals, np.zeros(len(slopes))]), 0)[0]


def fit_nonlinear(
    shape: Shape, times: Floats, y: Floats, start: Floats, bounds: tuple[Floats, Floats], budget: Budget
) -> NonlinearFit | None:
    """None where it does not converge, or the data do not determine every parameter."""
    seen, observed = times[y == y], y[y == y]
    estimates, damping = start, 1e-4
    values, slopes = shape(estimates, seen)
    error = root_mean_square(observed - values)
    for _ in range(MAX_ITERATIONS):
        budget.check()
        pull = slopes @ (observed - values)
        free = ~(((estimates <= bounds[0]) & (pull < 0)) | ((estimates >= bounds[1]) & (pull > 0)))
        trial = estimates.copy()
        trial[free] += _step(slopes[free], observed - values, damping)
        trial = np.clip(trial, *bounds)
        outcome = shape(trial, seen)
        trial_error = root_mean_square(observed - outcome[0]) if np.isfinite(outcome[0]).all() else np.inf
        if trial_error <= error:
            settled = error - trial_error <= 1e-12 * error
            estimates, (values, slopes), error, damping = (
                trial,
                outcome,
                trial_error,
                max(damping / 10, 1e-16),
            )
        else:
            damping *= 10
            settled = damping > 1e8
        if settled:
            _, factor, _, _, _, dependent = solve_least_squares(np.ascontiguousarray(slopes), observed, 0)
            fitted = shape(estimates, times)[0]
            spread = root_mean_square(y - fitted, start.size)
            return (
                None
                if dependent >= 0
                else NonlinearFit(shape, estimates, factor, fitted, spread, seen.size - start.size)
            )
    return None
