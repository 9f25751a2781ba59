"""The creeping trend with harmonic weights.

    ȳ_t = the mean of the lines, one through every k consecutive values, that cover t
    w_{t+1} = ȳ_{t+1} − ȳ_t        C_{t+1} = (1/(n − 1))·Σ_{i=1..t} 1/(n − i)
    forecast = ȳ_n + h·Σ C·w       ex ante error = sqrt(h·Σ C(w − w̄)²)

That error is the trend's alone, so the intervals add the scatter of the values around it.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from engine.contract.dependence import Linear
from engine.contract.distribution import Prediction, student
from engine.contract.method import Choices, Fit, Method, linear_cost
from engine.core.arrays import steps
from engine.core.budget import Budget
from engine.core.records import Figure, SparseNumbers, Strict, record
from engine.data.series import Series
from engine.families.averages import creeping_smooth
from engine.kernels.summaries import root_mean_square

LONGEST_USUAL_WINDOW = 12


class CreepingTrendParams(Strict):
    window: int | None = Field(None, ge=2, description="The length of each line. Searched if left out.")


@record
class CreepingTrendStatistics:
    """The increments of the smoothed series, from its first observed value to its last."""

    mean_increment: Figure
    increment_standard_deviation: Figure
    increments: SparseNumbers
    harmonic_weights: SparseNumbers


def fit(series: Series, params: CreepingTrendParams, budget: Budget) -> Fit[CreepingTrendParams]:
    window, first, end = params.window or 2, series.first, series.size - series.trailing_gaps
    smooth = creeping_smooth(series, window)
    increments = np.diff(smooth[first:end])
    weights = np.cumsum(1 / steps(increments.size)[::-1]) / increments.size
    mean = float(weights @ increments)
    deviation = root_mean_square((increments - mean) * np.sqrt(weights * increments.size))
    smooth[end:] = smooth[end - 1] + mean * steps(series.trailing_gaps)
    # The smoother's trace, near enough: two parameters for each window's worth of values.
    parameters = 2 * series.count / window

    def predict(horizon: int) -> Prediction:
        ahead = steps(horizon) + series.trailing_gaps
        errors = deviation * np.sqrt(ahead)
        scatter = root_mean_square(series.values - smooth, min(int(parameters), series.count - 1))

        def dependence() -> Linear:
            walk, noise = np.array([deviation, scatter]) / (max(deviation, scatter) or 1.0)
            skipped = series.trailing_gaps
            return Linear(np.full(horizon + skipped, walk), unobserved=skipped, by_phase=np.full(horizon, noise))

        prediction = student(smooth[end - 1] + mean * ahead, np.hypot(errors, scatter), series.count - 2, dependence)
        return replace(prediction, standard_errors=errors)

    return Fit(
        CreepingTrendParams(window=window),
        smooth,
        predict,
        parameter_count=parameters,
        statistics=lambda: CreepingTrendStatistics(mean, deviation, increments, weights),
        straight=True,
    )


def choices(series: Series, params: CreepingTrendParams) -> Choices:
    if params.window is not None or series.count < 4:
        return Choices()
    return Choices({"window": range(3, min(LONGEST_USUAL_WINDOW + 1, series.count))})


METHOD = Method(
    name="creeping-trend",
    summary="A creeping trend, extrapolated with harmonic weights",
    suits="A trend that changes direction, where recent increments matter most.",
    needs="More values than the window.",
    params=CreepingTrendParams,
    fit=fit,
    cost=linear_cost(1e-7),
    statistics=CreepingTrendStatistics,
    admissibility="ex_ante",
    criterion="aicc",
    choices=choices,
)
