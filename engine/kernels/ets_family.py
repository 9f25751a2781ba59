"""Chooses among the forms of the state-space family, or averages them all in one call."""

from typing import NamedTuple

from engine.core.arrays import Flag, Floats, IntMatrix, Matrix
from engine.kernels.compile import helper, kernel
from engine.kernels.ets_forms import (
    DAMPED,
    UNDAMPED,
    Effort,
    average_forms,
    ets_form,
    fit_forms_quickly,
    lowest_forecasts,
)
from engine.kernels.ets_weights import relative_aicc, softened_weights
from engine.kernels.smoothing_recursion import ALPHA, BETA, GAMMA, NO_SEASON
from engine.kernels.summaries import extremes, observed

# A trend that would soon take a positive series below zero must fit far better to be chosen.
CROSSING_PENALTY, CROSSING_CYCLES = 40.0, 4
SOFTNESS = 12.0


class EtsFacts(NamedTuple):
    """Means over the forms, by their weights."""

    undamped_share: float
    damped_share: float
    seasonal_share: float
    relative_share: float
    ets_alpha: float
    ets_beta: float
    ets_gamma: float


@kernel
def bearable_forms(y: Floats, forms: IntMatrix, parameters: Floats) -> tuple[IntMatrix, Floats]:
    """Forms with more parameters than the series can bear are left out, but never the simplest."""
    most, kept, counts, size = max(observed(y) - 3, parameters[0]), forms.copy(), parameters.copy(), 0
    for index in range(parameters.size):
        if parameters[index] <= most:
            for column in range(forms.shape[1]):
                kept[size, column] = forms[index, column]
            counts[size] = parameters[index]
            size += 1
    return kept[:size], counts[:size]


@kernel
def penalise_crossings(aicc: Floats, y: Floats, period: int, forms: IntMatrix, points: Matrix) -> None:
    if extremes(y)[0] > 0:
        lowest = lowest_forecasts(y, period, forms, points, min(CROSSING_CYCLES * max(period, 4), max(period, 48)))
        for index in range(aicc.size):
            aicc[index] += CROSSING_PENALTY * (lowest[index] <= 0)


@helper
def _facts(forms: IntMatrix, points: Matrix, weights: Floats) -> EtsFacts:
    undamped = damped = seasonal = relative = alpha = beta = gamma = 0.0
    for index, weight in enumerate(weights):
        form, point = ets_form(forms, index), points[index]
        undamped, damped = undamped + weight * (form.trend == UNDAMPED), damped + weight * (form.trend == DAMPED)
        seasonal, relative = seasonal + weight * (form.season != NO_SEASON), relative + weight * form.relative
        alpha, beta, gamma = alpha + weight * point[ALPHA], beta + weight * point[BETA], gamma + weight * point[GAMMA]
    return EtsFacts(undamped, damped, seasonal, relative, ets_alpha=alpha, ets_beta=beta, ets_gamma=gamma)


@kernel
def averaged_ets(
    values: Floats,
    origin: float,
    period: int,
    listed: tuple[IntMatrix, Floats],
    tolerance: float,
    highest_beta: float,
    horizon: int,
    stop: Flag,
) -> tuple[Floats, Floats, EtsFacts]:
    """Fitted values and forecast end to end, and the standard errors. The forms see the values less `origin`."""
    y = values.copy()
    for t in range(y.size):
        y[t] -= origin
    forms, parameters = bearable_forms(y, listed[0], listed[1])
    points, scores = fit_forms_quickly(y, period, forms, Effort(1, tolerance, highest_beta), stop)
    aicc = relative_aicc(scores, parameters, observed(y))
    penalise_crossings(aicc, y, period, forms, points)
    weights = softened_weights(aicc, SOFTNESS)
    path, deviation = average_forms(y, period, forms, points, weights, horizon)
    for t in range(path.size):
        path[t] += origin
    return path, deviation, _facts(forms, points, weights)
