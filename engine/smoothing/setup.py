"""A smoothing method set up on a series: the surface that searches it, and the fit that ends it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from engine.arrays import Floats, Ints, Matrix
from engine.budget import Budget
from engine.errors import Notice
from engine.kernels.optimiser import minimise
from engine.kernels.recursion import (
    ALPHA,
    BETA,
    EXPONENTIAL,
    GAMMA,
    LEVEL,
    NO_SEASON,
    NO_TREND,
    PHI,
    SEASON,
    TREND,
    WINTERS,
    Form,
)
from engine.kernels.scoring import SQUARED, SYMMETRIC, Task, score_grid
from engine.method import Axis, Fit, P
from engine.search.trial import Trial, fit_trial
from engine.series import Series
from engine.smoothing.model import Smoothed
from engine.smoothing.scaling import Scaling, is_additive, normalise_season

ROWS = {"alpha": ALPHA, "beta": BETA, "gamma": GAMMA, "phi": PHI}
AXES = {name: Axis(name) for name in ROWS} | {"phi": Axis("phi", 0.8, 0.98)}
# Longer seasons keep their decomposition's indices: there are too few cycles to estimate so many.
LONGEST_REFINED_SEASON = 24
VALLEYS, TOLERANCE = 4, 1e-8


def open_bounds(size: int) -> Matrix:
    bounds = np.empty((size, 2))
    bounds[:] = -np.inf, np.inf
    return bounds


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

    def _task(self, trial: Trial) -> tuple[Scaling, Task]:
        scaling = Scaling.of(self.series.values, is_additive(self.form) and trial.loss != SYMMETRIC)
        seen = scaling.values(trial.series.values)
        target = seen if trial.target is trial.series.values else scaling.values(trial.target)
        return scaling, (seen, target, trial.weights, trial.windows, trial.loss)

    def _criterion(self, losses: Floats, scaling: Scaling, trial: Trial) -> Floats:
        power = 2 if trial.loss == SQUARED else 0 if trial.loss == SYMMETRIC else 1
        return trial.finish(
            losses * np.power(scaling.scale / trial.unit, power), len(self.weights) + self.estimated_starts
        )

    def seconds(self, cells: int, trial: Trial) -> float:
        steps = int(trial.windows[:, 2].sum()) + (20 + self.form[2]) * len(trial.windows)
        return max(cells, 16) * steps * (1.5e-9 if self.form[1] == WINTERS else 0.8e-9)

    def scores(self, grid: Sequence[Sequence[Any]], trial: Trial, budget: Budget) -> Floats:
        scaling, task = self._task(trial)
        point = scaling.point(self.form, self.point)
        losses = score_grid(self.form, task, point, self._rows(), *flatten(grid), budget.stop)
        budget.check()
        return self._criterion(losses, scaling, trial)

    def _minimised(
        self,
        seeds: Sequence[Sequence[float]],
        axes: Sequence[Axis],
        starts: Sequence[int],
        trial: Trial,
        budget: Budget,
    ) -> tuple["Setup[P]", Sequence[float], float]:
        scaling, task = self._task(trial)
        point, rows, bounds = scaling.point(self.form, self.point), self._rows(), open_bounds(self.point.size)
        for axis in axes:
            bounds[ROWS[axis.name]] = axis.low, axis.high
        free = np.array([*rows, *starts], np.int64)
        grid = (rows, *flatten(seeds))
        loss = minimise(self.form, task, point, grid, free, bounds, (VALLEYS, TOLERANCE), budget.stop)
        budget.check()
        # Copy only what moved: a value that the caller gave must come back to the last digit.
        found = self.point.copy()
        found[free] = scaling.restored(self.form, point)[free]
        if len(starts) == self.estimated_starts and SEASON in starts:
            normalise_season(self.form, found)
        score = float(self._criterion(np.array(loss), scaling, trial))
        return replace(self, point=found), found[rows].tolist(), score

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

    def params_at(self, cell: Sequence[Any]) -> P:
        update: dict[str, Any] = {axis.name: value for axis, value in zip(self.axes, cell, strict=True)}
        update["initial_level"] = float(self.point[LEVEL])
        if self.form[0] != NO_TREND:
            update["initial_trend"] = float(self.point[TREND])
        if self.form[1] != NO_SEASON:
            update["initial_seasonal"] = self.point[SEASON:].tolist()
        return self.params.model_copy(update=update)

    def fit(self, budget: Budget) -> Fit[P]:
        """With every smoothing parameter given."""
        setup = self
        if self.open_starts:
            setup = self.optimise((), (), fit_trial(self.series, self.first_scored, "rmse"), budget)[0]
        smoothed = Smoothed.run(self.form, self.series.values, setup.point)
        count = int(np.count_nonzero(self.series.present[self.first_scored :]))
        parameters = len(self.weights) + self.estimated_starts
        spent = max(min(parameters, count - 1), self.estimated_starts)
        notices = list(self.notices)
        if not is_additive(self.form) and np.fmin.reduce(smoothed.table[1]) <= 0:
            message = "The level reaches zero, where a multiplicative model has no meaning. Use an additive one."
            notices.append(Notice("level_not_positive", message))
        return Fit(
            setup.params_at(()),
            smoothed.fitted,
            lambda horizon: smoothed.predict(horizon, self.first_scored, spent),
            self.first_scored,
            parameters,
            len(self.weights),
            smoothed.components,
            notices=notices,
            straight=self.form[0] != NO_TREND and setup.point[PHI] == 1,
            seconds_per_step=2e-4 if self.form[0] == EXPONENTIAL else 1e-7,
        )
