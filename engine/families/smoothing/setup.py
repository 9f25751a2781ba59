"""A smoothing method set up on a series: the surface that searches it, and the fit that ends it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from engine.contract.method import Axis, Fit, P
from engine.contract.trial import Trial, fit_trial
from engine.core.arrays import Floats, Ints
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.smoothing.model import Smoothed
from engine.kernels.smoothing_optimiser import Grid, minimise_unscaled
from engine.kernels.smoothing_recursion import (
    ALPHA,
    BETA,
    EXPONENTIAL,
    GAMMA,
    LEVEL,
    LEVEL_ROW,
    NO_SEASON,
    NO_TREND,
    PHI,
    SEASON,
    TREND,
    WINTERS,
    Form,
)
from engine.kernels.smoothing_scaling import (
    Scaling,
    is_additive,
    normalise_season,
    rescaled_point,
    scaled_values,
    scaling_of,
)
from engine.kernels.smoothing_scores import SQUARED, SYMMETRIC, score_grid
from engine.kernels.summaries import extremes, observed

ROWS = {"alpha": ALPHA, "beta": BETA, "gamma": GAMMA, "phi": PHI}
AXES = {name: Axis(name) for name in ROWS} | {"phi": Axis("phi", 0.8, 0.98)}
# Longer seasons keep their decomposition's indices: there are too few cycles to estimate so many.
LONGEST_REFINED_SEASON = 24
_NO_ROWS, _NO_VALUES = np.empty(0, np.int64), np.empty(0)


def flatten(grid: Sequence[Sequence[float]]) -> tuple[Floats, Ints]:
    values = np.array([value for axis in grid for value in axis], np.float64)
    return values, np.array([len(axis) for axis in grid], np.int64)


@dataclass(frozen=True, eq=False)
class Setup(Generic[P]):
    series: Series
    params: P
    form: Form
    point: Floats
    weights: Sequence[str]
    """The smoothing parameters that the method has, fixed or not."""
    axes: Sequence[Axis]
    open_starts: Sequence[int]
    """Rows of the point to estimate."""
    estimated_starts: int
    """How many starts the rule estimates, whether or not the caller gave them."""
    first_scored: int
    notices: Sequence[Notice]

    @property
    def estimates_starts(self) -> bool:
        return bool(self.open_starts)

    def _rows(self) -> Ints:
        return np.array([ROWS[axis.name] for axis in self.axes], np.int64)

    def _scaling(self, trial: Trial) -> Scaling:
        return scaling_of(self.series.values, is_additive(self.form) and trial.loss != SYMMETRIC)

    def _criterion(self, losses: Floats, scaling: Scaling, trial: Trial) -> Floats:
        power = 2 if trial.loss == SQUARED else 0 if trial.loss == SYMMETRIC else 1
        return trial.finish(
            losses * math.prod([scaling.scale / trial.unit] * power), len(self.weights) + self.estimated_starts
        )

    def seconds(self, cells: int, trial: Trial) -> float:
        steps = trial.steps + (20 + self.form.period) * len(trial.windows)
        return max(cells, 16) * steps * (1.5e-9 if self.form.season == WINTERS else 0.8e-9)

    def scores(self, grid: Sequence[Sequence[Any]], trial: Trial, budget: Budget) -> Floats:
        scaling = self._scaling(trial)
        seen, target = (scaled_values(values, scaling) for values in (trial.series.values, trial.target))
        task = trial.task._replace(seen=seen, target=target)
        point = rescaled_point(self.form, self.point, scaling, True)
        losses = score_grid(self.form, task, point, self._rows(), *flatten(grid), budget.stop)
        budget.check()
        return self._criterion(losses, scaling, trial)

    def _descend(
        self,
        grid: Grid,
        ends: Floats,
        starts: Sequence[int],
        trial: Trial,
        scaling: Scaling,
        budget: Budget,
    ) -> tuple[Floats, float]:
        free = np.array(starts, np.int64)
        found, loss = minimise_unscaled(self.form, trial.task, self.point, grid, ends, free, scaling, budget.stop)
        budget.check()
        if len(starts) == self.estimated_starts and SEASON in starts:
            normalise_season(self.form, found)
        return found, loss

    def _minimised(
        self,
        seeds: Sequence[Sequence[float]],
        axes: Sequence[Axis],
        starts: Sequence[int],
        trial: Trial,
        budget: Budget,
    ) -> tuple["Setup[P]", Sequence[float], float]:
        scaling, rows = self._scaling(trial), self._rows()
        ends = np.array([end for axis in axes for end in (axis.low, axis.high)], np.float64)
        found, loss = self._descend(Grid(rows, *flatten(seeds)), ends, starts, trial, scaling, budget)
        return replace(self, point=found), found[rows].tolist(), float(self._criterion(np.array(loss), scaling, trial))

    def optimise(
        self, seeds: Sequence[Sequence[float]], axes: Sequence[Axis], trial: Trial, budget: Budget
    ) -> tuple["Setup[P]", Sequence[float], float]:
        # Starts fitted to a holdout would only learn it by heart.
        if not (self.open_starts and trial.in_sample):
            return self._minimised(seeds, axes, (), trial, budget)
        if trial.loss == SQUARED:
            return self._minimised(seeds, axes, self.open_starts, trial, budget)
        squares = fit_trial(trial.series, self.first_scored, "rmse")
        refined = self._minimised(seeds, axes, self.open_starts, squares, budget)[0]
        outcomes = [setup._minimised(seeds, axes, (), trial, budget) for setup in (self, refined)]
        return min(outcomes, key=lambda outcome: outcome[2])

    def _params(self, point: Floats, cell: Sequence[Any]) -> P:
        update: dict[str, Any] = {axis.name: value for axis, value in zip(self.axes, cell, strict=True)}
        states = point.tolist()
        update["initial_level"] = states[LEVEL]
        if self.form.trend != NO_TREND:
            update["initial_trend"] = states[TREND]
        if self.form.season != NO_SEASON:
            update["initial_seasonal"] = states[SEASON:]
        return self.params.model_copy(update=update)

    def params_at(self, cell: Sequence[Any]) -> P:
        return self._params(self.point, cell)

    def fit_at(self, cell: Sequence[Any], budget: Budget) -> Fit[P]:
        point = self.point.copy()
        for axis, value in zip(self.axes, cell, strict=True):
            point[ROWS[axis.name]] = value
        return self._fit(point, self.params_at(cell))

    def fit(self, budget: Budget) -> Fit[P]:
        """With every smoothing parameter given."""
        point = self.point
        if self.open_starts:
            trial, no_grid = fit_trial(self.series, self.first_scored, "rmse"), Grid(_NO_ROWS, _NO_VALUES, _NO_ROWS)
            point = self._descend(no_grid, _NO_VALUES, self.open_starts, trial, self._scaling(trial), budget)[0]
        return self._fit(point, self._params(point, ()))

    def _fit(self, point: Floats, params: P) -> Fit[P]:
        smoothed = Smoothed.run(self.form, self.series.values, point)
        count = observed(self.series.values[self.first_scored :])
        parameters = len(self.weights) + self.estimated_starts
        spent = max(min(parameters, count - 1), self.estimated_starts)
        notices = list(self.notices)
        if not is_additive(self.form) and extremes(smoothed.table[LEVEL_ROW])[0] <= 0:
            message = "The level reaches zero, where a multiplicative model has no meaning. Use an additive one."
            notices.append(Notice("level_not_positive", message))
        return Fit(
            params,
            smoothed.fitted,
            lambda horizon: smoothed.predict(horizon, self.first_scored, spent),
            self.first_scored,
            parameters,
            len(self.weights),
            smoothed.components,
            notices=notices,
            straight=self.form.trend != NO_TREND and point[PHI] == 1,
            seconds_per_step=2e-4 if self.form.trend == EXPONENTIAL else 1e-7,
        )
