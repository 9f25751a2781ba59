"""A smoothing model with every parameter and start known: its fitted values and its forecast."""

import math
from dataclasses import dataclass

import numpy as np

from engine.contract.distribution import Prediction, path_count, seeded_generator, simulated, student
from engine.contract.method import Components
from engine.core.arrays import Floats, Matrix
from engine.kernels.smoothing_forecast import extrapolate, forecast_deviation, simulate, trace
from engine.kernels.smoothing_recursion import (
    EXPONENTIAL,
    FITTED_ROW,
    LEVEL_ROW,
    NO_SEASON,
    NO_TREND,
    SEASON_ROW,
    TREND_ROW,
    WINTERS,
    Form,
)
from engine.kernels.summaries import extremes, observed, root_mean_square


@dataclass(frozen=True, eq=False)
class Smoothed:
    form: Form
    values: Floats
    table: Matrix
    end: Floats

    @classmethod
    def run(cls, form: Form, values: Floats, point: Floats) -> "Smoothed":
        return cls(form, values, *trace(form, values, point))

    @property
    def fitted(self) -> Floats:
        return np.asarray(self.table[FITTED_ROW])

    @property
    def components(self) -> Components:
        trend = None if self.form.trend == NO_TREND else self.table[TREND_ROW]
        return Components(
            self.table[LEVEL_ROW], trend, None if self.form.season == NO_SEASON else self.table[SEASON_ROW]
        )

    def predict(self, horizon: int, first_scored: int, spent: int, student_t: bool = True) -> Prediction:
        """`spent` degrees of freedom went into the fit."""
        form, size = self.form, self.values.size
        mean = extrapolate(form, self.end, size, horizon)
        fitted = self.fitted[first_scored:]
        errors = self.values[first_scored:] - fitted
        # Winters's multiplicative model has no error term of its own. Its errors grow with the level.
        if form.relative or ((form.season == WINTERS or form.trend == EXPONENTIAL) and extremes(fitted)[0] > 0):
            form, errors = form._replace(relative=True), errors / fitted
        freedom = observed(errors) - spent
        sigma = root_mean_square(errors, spent)
        if math.isnan(sigma):
            return Prediction(mean)
        if form.trend != EXPONENTIAL:
            deviation = forecast_deviation(form, self.end, size, mean, sigma)
            return student(mean, deviation, freedom if student_t else np.inf)
        half = seeded_generator().standard_normal((horizon, path_count(horizon) // 2))
        return simulated(mean, simulate(form, self.end, size, sigma * np.hstack([half, -half])))
