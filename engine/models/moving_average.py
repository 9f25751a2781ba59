"""The moving average of the last k values.

    forecast = w_1·y_{n−k+1} + … + w_k·y_n

It has no model of its own errors, so intervals widen as those of simple smoothing with the same mean age.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.dependence import wandering
from engine.contract.distribution import Prediction, student
from engine.contract.method import Choices, Fit, Method
from engine.core.arrays import Floats, steps
from engine.core.budget import Budget
from engine.core.errors import invalid_params
from engine.core.records import Strict
from engine.data.series import Series
from engine.families.averages import Weights, best_weights, checked_weights
from engine.families.lag_models import LagModel
from engine.kernels.summaries import observed, root_mean_square

LONGEST_USUAL_WINDOW = 12


class MovingAverageParams(Strict):
    window: int | None = Field(None, ge=1, description="The number of values averaged. Searched if left out.")
    variant: Literal["simple", "weighted", "optimised"] | None = Field(
        None,
        description="simple by default; weighted rises linearly unless weights are given; "
        "optimised finds the weights with the least squared one-step error.",
    )
    weights: Weights | None = Field(None, min_length=1, description="Oldest first; they sum to 1.")


def _weights(params: MovingAverageParams, series: Series, budget: Budget) -> Floats:
    window = len(params.weights) if params.weights else params.window or 1
    series.require(window, f"A window of {window}", "Use a shorter window.")
    if params.weights is None and params.variant == "optimised":
        return best_weights(series, window, budget)
    if params.weights is None:
        weights = steps(window) if params.variant == "weighted" else np.ones(window)
        return np.asarray(weights / weights.sum())
    if params.variant not in (None, "weighted") or params.window not in (None, window):
        raise invalid_params("weights", "weights fix the variant and the window. Leave those two out.")
    return checked_weights(params.weights, "/params/weights")


def fit(series: Series, params: MovingAverageParams, budget: Budget) -> Fit[MovingAverageParams]:
    weights = _weights(params, series, budget)
    model = LagModel(np.arange(weights.size, 0, -1), weights, average=True)
    fitted, filled = model.run(series.values)
    errors, spent = series.values - fitted, weights.size - 1 if params.variant == "optimised" else 0

    def predict(horizon: int) -> Prediction:
        alpha = 1 / float(model.lags @ weights)
        growth = np.sqrt(1 + (steps(horizon) - 1 + series.trailing_gaps) * alpha**2)
        mean = np.full(horizon, model.extend(filled, 1)[0])
        spread, freedom = root_mean_square(errors, spent) * growth, observed(errors) - spent
        return student(mean, spread, freedom, lambda: wandering(horizon, alpha, series.trailing_gaps))

    simple = params.variant in (None, "simple") and params.weights is None
    found = MovingAverageParams(
        window=weights.size, variant="simple" if simple else "weighted", weights=None if simple else weights.tolist()
    )
    return Fit(found, fitted, predict, parameter_count=spent)


def choices(series: Series, params: MovingAverageParams) -> Choices:
    if params.window is not None or params.weights is not None:
        return Choices()
    series.require(3, "Searching for the window", "Give the window.")
    longest = max(2, min(LONGEST_USUAL_WINDOW, series.count // 2))
    return Choices({"window": range(2, longest + 1)}, series.first + longest)


def cost(series: Series, params: MovingAverageParams) -> float:
    window = min(len(params.weights or ()) or params.window or LONGEST_USUAL_WINDOW, series.size)
    return 1e-4 + series.size * (3e-8 + (2e-8 + 2e-9 * window if params.variant == "optimised" else 2e-9) * window)


METHOD = Method(
    name="moving-average",
    summary="The simple or weighted mean of the last values",
    suits="A steady level with noise.",
    needs="As many values as the window.",
    params=MovingAverageParams,
    fit=fit,
    cost=cost,
    choices=choices,
)
