"""Fits the forms of the state-space family by maximum likelihood, all in one call."""

import numpy as np

from engine.core.arrays import Flag, Floats, IntMatrix, Ints, Matrix
from engine.kernels.compile import helper, inline, kernel
from engine.kernels.seasons import guess_point
from engine.kernels.smoothing_optimiser import descend, minimise
from engine.kernels.smoothing_recursion import (
    ALPHA,
    BETA,
    GAMMA,
    LEVEL,
    LINEAR,
    NO_SEASON,
    NO_TREND,
    PHI,
    SEASON,
    Form,
    extrapolate,
    forecast_deviation,
    trace,
)
from engine.kernels.smoothing_scores import SQUARED, Task

# A row of `forms` is (trend: 0 none, 1 linear, 2 damped; kind of season; whether errors are relative).
DAMPED = 2
# How many valleys to descend, the tolerance, and the highest β/α.
Effort = tuple[int, float, float]
SEASONAL_START_CYCLES = 12
EDGE, LOWEST_PHI, HIGHEST_PHI = 1e-4, 0.8, 0.98
_ALPHAS = np.array([0.03, 0.2, 0.5, 0.9])
_BETAS = np.array([0.01, 0.3])
_GAMMAS, _QUICK_GAMMAS = np.array([0.01, 0.3]), np.array([0.3, 0.8])


@inline
def form_of(forms: IntMatrix, index: int, period: int) -> Form:
    season = forms[index, 1]
    return LINEAR if forms[index, 0] else NO_TREND, season, 1 if season == NO_SEASON else period, forms[index, 2], 0, 0


@helper
def whole_series(y: Floats) -> Task:
    weights, windows = np.empty(y.size), np.full((1, 3), y.size)
    for t in range(y.size):
        weights[t] = not np.isnan(y[t])
    windows[0, 0] = 0
    return y, y, weights, windows, SQUARED


@helper
def _comparable(score: float, form: Form, y: Floats) -> float:
    """Relative errors times the geometric mean of y are in the units of additive ones."""
    if not form[3]:
        return score
    logs, product, count = 0.0, 1.0, 0
    for value in y:
        if not np.isnan(value):
            product *= value
            count += 1
            if not 1e-100 < product < 1e100:
                logs, product = logs + np.log(product), 1.0
    return float(score * np.exp(2 * (logs + np.log(product)) / count))


@helper
def _bounds(size: int, highest_beta: float) -> Matrix:
    bounds = np.empty((size, 2))
    for row in range(size):
        bounds[row, 0] = EDGE if row < PHI else LOWEST_PHI if row == PHI else -np.inf
        bounds[row, 1] = 1 - EDGE if row < PHI else HIGHEST_PHI if row == PHI else np.inf
    bounds[BETA, 1] = highest_beta
    return bounds


@helper
def _open_rows(forms: IntMatrix, index: int, given: Floats, seasons: int) -> IntMatrix:
    """The rows to estimate, with the first `seasons` seasonal starts."""
    trend, season = forms[index, 0], forms[index, 1]
    used = (True, trend > 0, season != NO_SEASON, trend == DAMPED, True, trend > 0)
    rows, count = np.empty(SEASON + seasons, np.int64), 0
    for row in range(SEASON + seasons):
        if (used[row] if row < SEASON else season != NO_SEASON) and np.isnan(given[row]):
            rows[count] = row
            count += 1
    return rows[:count]


@helper
def _fit(
    y: Floats,
    period: int,
    forms: IntMatrix,
    index: int,
    given: Floats,
    cycles: int,
    free: Ints,
    effort: Effort,
    stop: Flag,
) -> tuple[Floats, float]:
    """From a coarse grid, and seasonal starts that a decomposition of the first `cycles` gives."""
    form = form_of(forms, index, period)
    point, bounds = guess_point(form, y, cycles), _bounds(SEASON + period, effort[2])
    point[PHI] = 0.95 if forms[index, 0] == DAMPED else 1.0
    for row in range(point.size):
        if not np.isnan(given[row]):
            point[row] = given[row]
    rows, sizes, axes, count, filled = np.empty(3, np.int64), np.empty(3, np.int64), np.empty(16), 0, 0
    for row in free:
        if row < PHI:
            seeds = _ALPHAS if row == ALPHA else _BETAS if row == BETA else _GAMMAS
            if row == GAMMA and cycles < SEASONAL_START_CYCLES:
                seeds = _QUICK_GAMMAS
            rows[count], sizes[count] = row, seeds.size
            for seed in seeds:
                axes[filled] = min(seed, bounds[row, 1])
                filled += 1
            count += 1
    grid = (rows[:count], axes[:filled], sizes[:count])
    return point, _comparable(minimise(form, whole_series(y), point, grid, free, bounds, effort[:2], stop), form, y)


@kernel
def fit_forms(
    y: Floats, period: int, forms: IntMatrix, given: Floats, effort: Effort, stop: Flag
) -> tuple[Matrix, Floats]:
    """Each form's point and score, with its seasonal starts held. `given` is NaN for whatever is to be estimated."""
    points, scores = np.zeros((forms.shape[0], SEASON + period)), np.empty(forms.shape[0])
    for index in range(forms.shape[0]):
        free = _open_rows(forms, index, given, 0)
        point, scores[index] = _fit(y, period, forms, index, given, SEASONAL_START_CYCLES, free, effort, stop)
        for row in range(point.size):
            points[index, row] = point[row]
    return points, scores


@kernel
def refine_form(
    y: Floats, period: int, forms: IntMatrix, index: int, given: Floats, point: Floats, effort: Effort, stop: Flag
) -> float:
    """Estimate the seasonal starts together with the rest. With the level free, one of them is redundant."""
    form, free = form_of(forms, index, period), _open_rows(forms, index, given, period - np.isnan(given[LEVEL]))
    steady = _comparable(
        descend(form, whole_series(y), point, free, _bounds(point.size, effort[2]), effort[1], stop), form, y
    )
    # A season that changes quickly lies in another valley, which starts from the opening cycles.
    other, changing = _fit(y, period, forms, index, given, 2, free, effort, stop)
    for row in range(point.size if changing < steady else 0):
        point[row] = other[row]
    return min(steady, changing)


@kernel
def average_forms(
    y: Floats, period: int, forms: IntMatrix, points: Matrix, weights: Floats, horizon: int
) -> tuple[Floats, Floats]:
    """The weighted fitted values and forecast end to end, and the weighted standard errors."""
    path, deviation = np.zeros(y.size + horizon), np.zeros(horizon)
    for index in range(forms.shape[0]):
        if weights[index] == 0:
            continue
        form = form_of(forms, index, period)
        table, end = trace(form, y, points[index])
        forecast, squares, count = extrapolate(form, end, y.size, horizon), 0.0, 0
        for t in range(y.size):
            path[t] += weights[index] * table[0, t]
            if not np.isnan(y[t]):
                squares += ((y[t] - table[0, t]) / (table[0, t] if form[3] else 1.0)) ** 2
                count += 1
        errors = forecast_deviation(form, end, y.size, forecast, np.sqrt(squares / count))
        for h in range(horizon):
            path[y.size + h] += weights[index] * forecast[h]
            deviation[h] += weights[index] * errors[h]
    return path, deviation


@kernel
def lowest_forecasts(y: Floats, period: int, forms: IntMatrix, points: Matrix, horizon: int) -> Floats:
    """Each form's lowest forecast within the horizon."""
    lowest = np.empty(forms.shape[0])
    for index in range(forms.shape[0]):
        form = form_of(forms, index, period)
        lowest[index] = extrapolate(form, trace(form, y, points[index])[1], y.size, horizon).min()
    return lowest
