"""Continuous search: which grid seeds it."""

from collections.abc import Sequence

from engine.contract.method import Axis, ContinuousSurface, P
from engine.contract.search_options import CellOptions
from engine.contract.trial import Trial
from engine.core.budget import Budget
from engine.kernels.smoothing_scores import SQUARED
from engine.search.grid import Grid, bounded, numeric_grid
from engine.search.space import afford

USUAL_STEP = 0.05
# Short series have the most valleys, and are the ones that can afford the whole usual grid.
WHOLE_GRID_STEPS = 500_000
WHOLE_GRID_STEPS_FOR_ROUGH_LOSS = 200_000_000
# What refining the seeds costs, in grid cells.
DESCENT_CELLS, PATTERN_CELLS_PER_AXIS = 2500, 4000
_COARSE = {"alpha": (0.03, 0.15, 0.35, 0.6, 0.8, 0.96), "phi": (0.3, 0.9)}
_COARSE_OTHER = (0.01, 0.15, 0.5, 0.95)
_MEDIUM = (0.0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1.0)


def _spread_over(axis: Axis, shares: Sequence[float]) -> list[float]:
    return [axis.low + share * (axis.high - axis.low) for share in shares]


def _seeds(surface: ContinuousSurface[P], axes: list[Axis], options: CellOptions, trial: Trial, budget: Budget) -> Grid:
    names = [axis.name for axis in axes]
    smooth = trial.loss == SQUARED and trial.in_sample
    asked = options.step is not None or bool(options.ranges)
    if smooth and surface.estimates_starts and not asked:
        return Grid(names, [_spread_over(axis, _COARSE.get(axis.name, _COARSE_OTHER)) for axis in axes])
    steps = 19 ** len(axes) * trial.steps
    if not asked and steps > (WHOLE_GRID_STEPS if smooth else WHOLE_GRID_STEPS_FOR_ROUGH_LOSS):
        return Grid(names, [_spread_over(axis, (0.0, 0.5, 1.0) if axis.name == "phi" else _MEDIUM) for axis in axes])
    usual = numeric_grid(surface.axes, options, USUAL_STEP, budget).values
    return Grid(names, [sorted({axis.low, *values, axis.high}) for axis, values in zip(axes, usual, strict=True)])


def search_continuously(
    surface: ContinuousSurface[P], options: CellOptions, trial: Trial, budget: Budget
) -> tuple[ContinuousSurface[P], Sequence[float], float, int]:
    """The surface at the best starts, the best cell, its score and the number of seeds."""
    axes = [bounded(axis, options) for axis in surface.axes]
    seeds = _seeds(surface, axes, options, trial, budget)
    afford(surface, seeds.size, trial, budget)
    budget.require(
        surface.seconds(
            seeds.size + (DESCENT_CELLS if trial.loss == SQUARED else PATTERN_CELLS_PER_AXIS * len(axes)), trial
        )
    )
    return *surface.optimise(seeds.values, axes, trial, budget), seeds.size
