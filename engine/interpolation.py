"""Fills gaps with a method's own one-step forecasts, with parameters chosen for that job.

Known values are hidden in a pattern like the real gaps. Every candidate is scored three ways on the series
that is left: by its fit, by its recovery of the hidden values, and by its forecast of the last values.
"""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from pydantic import Field

from engine.arrays import Floats, Ints, gaps, quiet
from engine.budget import Budget
from engine.errors import ForecastError, Notice
from engine.fitting import prepare_series
from engine.method import Method, P
from engine.pipeline import interpolations
from engine.records import Figure, Items, SparseNumbers, Strict, record
from engine.results import Interpolation
from engine.search.grid import Grid, best_first, correlate, ranks
from engine.search.options import Criterion, GridOptions
from engine.search.report import Correlation
from engine.search.runner import STUDY_STEP
from engine.search.space import Space, spaces
from engine.search.trial import fit_trial, make_trial
from engine.series import Series

KINDS = ("fit", "interpolation", "extrapolation")
FEWEST_HIDDEN = 4


class InterpolationOptions(Strict):
    hide: Items[int] | None = Field(None, min_length=1, description="Indices of known values to hide and recover.")
    holdout: int | None = Field(None, ge=1, description="Last points that score extrapolation; a cycle by default.")
    search: GridOptions | None = None


@record
class RankedCandidate:
    """A candidate's three errors, and its rank (from 1) by each."""

    params: dict[str, Any]
    fit_error: Figure
    interpolation_error: Figure
    extrapolation_error: Figure
    fit_rank: int
    interpolation_rank: int
    extrapolation_rank: int


@record
class Ranking:
    """The candidates compared by fit, interpolation and extrapolation."""

    criterion: str
    evaluated: int
    hidden: list[int]
    holdout: int
    candidates: list[RankedCandidate]
    """The best at interpolation, in order."""
    best_fit: RankedCandidate
    best_extrapolation: RankedCandidate
    correlations: list[Correlation]


@record
class InterpolationResult:
    """The series with its gaps filled."""

    method: str
    params: dict[str, Any]
    period: int
    values: SparseNumbers
    timestamps: list[str] | None
    interpolated: list[Interpolation]
    recovered: list[Interpolation]
    """What the chosen parameters give for the hidden values."""
    ranking: Ranking | None
    """Null where no parameter is open, or too few values are known to hide any."""
    warnings: list[Notice]


def _like_the_gaps(series: Series, protected: int) -> Ints:
    """The real gaps, shifted onto known values. Each phase keeps at least half of its values."""
    known, period = series.present.copy(), series.period
    known[: series.first + protected] = known[-1] = False
    real, wanted = np.flatnonzero(~series.present), max(FEWEST_HIDDEN, series.count // 8)
    spare = np.bincount(np.flatnonzero(series.present) % period, minlength=period) // 2
    pattern = real if real.size else np.arange(series.size - 2, 0, -5 if period % 5 else -7)
    hidden: list[int] = []
    for turn in range(1, 41):
        shifted = (pattern - turn * (period + 1 if period > 1 else 3)) % series.size
        for index in shifted[known[shifted]].tolist():
            if spare[index % period] > 0 and len(hidden) < series.count // 3:
                spare[index % period] -= 1
                known[index] = False
                hidden.append(index)
        if len(hidden) >= wanted:
            break
    return np.array(sorted(hidden), np.int64)


def _named_by_caller(series: Series, hide: list[int]) -> Ints:
    for position, index in enumerate(hide):
        if not (0 <= index < series.size and series.present[index]):
            detail = f"Only known values can be hidden, and index {index} is a gap or outside the series."
            raise ForecastError("invalid_index", detail, f"/hide/{position}")
    return np.unique(hide)


@dataclass(frozen=True, eq=False)
class _Scored(Generic[P]):
    space: Space[P]
    grid: Grid
    errors: Floats
    """A row for each kind of error."""


def _score(
    space: Space[P], masked: Series, truth: Floats, origin: int, criterion: Criterion, budget: Budget
) -> _Scored[P]:
    size, first, grid = masked.size, space.surface.first_scored, space.grid(budget)
    trials = (
        fit_trial(masked, first, criterion),
        make_trial(masked, np.where(masked.present, np.nan, truth), [(first, size, size)], criterion),
        make_trial(masked, truth, [(origin, origin, size)], criterion),
    )
    return _Scored(space, grid, np.array([space.scores(grid, trial, budget) for trial in trials]))


def _rank(
    scored: list[_Scored[P]], options: GridOptions, criterion: str, hidden: Ints, holdout: int
) -> tuple[P, Ranking]:
    errors = np.concatenate([item.errors for item in scored], axis=1)
    usable = np.flatnonzero(np.isfinite(errors).all(axis=0))
    if usable.size == 0:
        raise scored[0].space.all_failed()
    errors = errors[:, usable]
    places = [ranks(row) for row in errors]

    def locate(position: int) -> tuple[_Scored[P], int]:
        variant, cell = divmod(int(usable[position]), scored[0].grid.size)
        return scored[variant], cell

    def candidate(position: int) -> RankedCandidate:
        item, cell = locate(position)
        figures = [*errors[:, position].tolist(), *(int(row[position]) for row in places)]
        return RankedCandidate(item.space.variant | item.grid.named(cell), *figures)

    order = best_first(errors[1], options.top)
    ranking = Ranking(
        criterion,
        sum(item.grid.size for item in scored),
        hidden.tolist(),
        holdout,
        [candidate(position) for position in order],
        candidate(best_first(errors[0], 1)[0]),
        candidate(best_first(errors[2], 1)[0]),
        [correlate([KINDS[i], KINDS[j]], errors[i], errors[j]) for i, j in ((0, 1), (0, 2), (1, 2))],
    )
    winner, cell = locate(order[0])
    return winner.space.surface.params_at(winner.grid.cell(cell)), ranking


def _holdout(series: Series, given: int | None) -> int:
    span = series.size - series.first
    if given is not None and given >= span - max(series.period, 2):
        detail = f"A holdout of {given} leaves too few of the {series.size} values to fit. Use a shorter one."
        raise ForecastError("holdout_too_long", detail, "/holdout")
    return given or series.trailing_gaps + max(min(max(series.period, 4), series.count // 4), 1)


@quiet
def interpolate(
    method: Method[P], series: Series, params: P, options: InterpolationOptions, budget: Budget
) -> InterpolationResult:
    series = prepare_series(method, series, False, budget)
    budget.require(3 * method.cost(series, params))
    search, notices = options.search or GridOptions(), list(series.notices)
    protected = series.period + 1 if method.season == "required" else 2
    hidden = _named_by_caller(series, options.hide) if options.hide else _like_the_gaps(series, protected)
    values = series.values.copy()
    values[hidden] = np.nan
    masked, ranking, recovered = series.with_values(values), None, gaps(series.size)
    masked.require_observed()
    if variants := spaces(method, masked, params, search, STUDY_STEP, budget):
        if hidden.size:
            criterion = search.criterion or ("mape" if series.lowest > 0 else "rmse")
            holdout, shared = _holdout(series, options.holdout), budget.shared(3 * len(variants))
            scored = [
                _score(space, masked, series.values, series.size - holdout, criterion, shared) for space in variants
            ]
            params, ranking = _rank(scored, search, criterion, hidden, holdout)
        else:
            grid = variants[0].grid(budget)
            params = variants[0].surface.params_at(grid.cell(grid.size // 2))
            message = "Too few values are known to hide any, so the middle of each parameter's range was used."
            notices.append(Notice("short_history", message))
    if hidden.size:
        recovered[hidden] = method.fit(masked, params, budget).fitted[hidden]
    fit = method.fit(series, params, budget)
    filled = np.where(series.present, series.values, fit.fitted)
    if unfilled := np.count_nonzero(~np.isfinite(filled)):
        message = f"{unfilled} gap(s) lie before the method's start and stay null. A smoothing method fills them."
        notices.append(Notice("gaps_left", message))
    return InterpolationResult(
        method.name,
        fit.params.model_dump(exclude_none=True),
        series.period,
        filled,
        series.timestamps(0, series.size),
        interpolations(series, fit.fitted),
        interpolations(masked, recovered),
        ranking,
        [*notices, *fit.notices],
    )
