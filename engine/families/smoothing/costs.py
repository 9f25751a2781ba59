"""Estimated seconds for the work of a smoothing method."""

from engine.contract.trial import Trial
from engine.kernels.lanes import WIDTH
from engine.kernels.smoothing_recursion import EXPONENTIAL, WINTERS, Form
from engine.kernels.smoothing_scaling import is_additive

# For each candidate and value. Setting a window up is worth some values more.
ADDING_SECONDS, DIVIDING_SECONDS, WINDOW_STEPS = 0.8e-9, 1.5e-9, 20
# An iteration for the starts: fixed, for each value and block of starts, and for each cube of their number.
ITERATION_SECONDS, LINEARISING_SECONDS, SOLVING_SECONDS = 2e-6, 4e-8, 1e-9
# The errors of an additive model are linear in its starts.
LINEAR_ITERATIONS, CURVED_ITERATIONS = 2, 8
# For each step of a forecast.
FORMULA_SECONDS, SIMULATION_SECONDS = 1e-7, 2e-4


def scoring_seconds(form: Form, cells: int, trial: Trial) -> float:
    steps = trial.steps + (WINDOW_STEPS + form.period) * len(trial.windows)
    return max(cells, WIDTH) * steps * (DIVIDING_SECONDS if form.season == WINTERS else ADDING_SECONDS)


def starts_seconds(form: Form, cells: int, size: int, starts: int) -> float:
    iteration = ITERATION_SECONDS + LINEARISING_SECONDS * size * (1 + starts // WIDTH) + SOLVING_SECONDS * starts**3
    return cells * iteration * (LINEAR_ITERATIONS if is_additive(form) else CURVED_ITERATIONS)


def step_seconds(form: Form) -> float:
    return SIMULATION_SECONDS if form.trend == EXPONENTIAL else FORMULA_SECONDS
