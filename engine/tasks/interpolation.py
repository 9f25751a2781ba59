"""Fills gaps with a method's own one-step forecasts, with parameters chosen for that job.

Known values are hidden in a pattern like the real gaps. Every candidate is scored three ways on the series
that is left: by its fit, by its recovery of the hidden values, and by its forecast of the last values.
"""

from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np
from pydantic import Field

from engine.contract.method import Method, P
from engine.contract.search_options import Criterion, GridOptions, SearchOptions
from engine.contract.trial import fit_trial, make_trial
from engine.core.arrays import Floats, Ints, gaps, quiet
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice, counted
from engine.core.records import Figure, Items, SparseNumbers, Strict, record
from engine.data.series import Series
from engine.forecasting.fitting import prepare_series
from engine.forecasting.pipeline import interpolations
from engine.forecasting.results import Interpolation
from engine.search.continuous import search_continuously
from engine.search.grid import Grid, best_first, correlate, ranks
from engine.search.report import Correlation
from engine.search.runner import STUDY_STEP, run_search
from engine.search.space import Space, spaces
from engine.tasks.hidden_values import hiding_rounds, named_by_caller

KINDS = ("fit", "interpolation", "extrapolation")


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
    """What the chosen parameters give for the values named in `hide`."""
    ranking: Ranking | None
    """Null where no parameter is open, or too few values are known to hide any."""
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class _Scored(Generic[P]):
    space: Space[P]
    grid: Grid
    errors: Floats
    """A row for each kind of error."""


def _hidden(series: Series, indices: Ints) -> Series:
    values = series.values.copy()
    values[indices] = np.nan
    masked = series.with_values(values)
    masked.require_observed()
    return masked


def _score(
    space: Space[P], masked: Series, truth: Floats, origin: int, criterion: Criterion, budget: Budget
) -> _Scored[P]:
    size, first, grid = masked.size, space.surface.first_scored, space.grid(budget)
    if space.continuous is not None and space.continuous.estimates_starts:
        refined, _, score, _ = search_continuously(
            space.continuous, GridOptions(), fit_trial(masked, first, "rmse"), budget
        )
        space = replace(space, surface=refined) if np.isfinite(score) else space
    trials = (
        fit_trial(masked, first, criterion),
        make_trial(masked, np.where(masked.present, np.nan, truth), [(first, size, size)], criterion),
        make_trial(masked, truth, [(origin, origin, size)], criterion),
    )
    return _Scored(space, grid, np.array([space.scores(grid, trial, budget) for trial in trials]))


def _compare(
    method: Method[P], series: Series, params: P, rounds: list[Ints], options: InterpolationOptions, budget: Budget
) -> tuple[P, dict[str, Any], Ranking] | None:
    """The winner with its starts from the first round, its searched values alone, and the ranking."""
    search, by_round = options.search or GridOptions(), []
    criterion = search.criterion or ("mape" if series.lowest > 0 else "rmse")
    for hidden in rounds:
        masked = _hidden(series, hidden)
        if not (variants := spaces(method, masked, params, search, STUDY_STEP, budget)):
            return None
        origin, shared = series.size - _holdout(series, options.holdout), budget.shared(3 * len(variants) * len(rounds))
        by_round.append([_score(space, masked, series.values, origin, criterion, shared) for space in variants])
    alike = [own for own in by_round if [item.grid for item in own] == [item.grid for item in by_round[0]]]
    scored = [
        replace(items[0], errors=np.mean([item.errors for item in items], axis=0)) for items in zip(*alike, strict=True)
    ]
    winner, ranking = _rank(scored, search, criterion, np.unique(np.concatenate(rounds)), series.size - origin)
    return winner, ranking.candidates[0].params, ranking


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
    notices, protected = list(series.notices), series.period + 1 if method.season == "required" else 2
    rounds = [named_by_caller(series, options.hide)] if options.hide else hiding_rounds(series, protected)
    tested, ranking, masked, recovered = params, None, series, gaps(series.size)
    if rounds and (compared := _compare(method, series, params, rounds, options, budget)):
        tested, chosen, ranking = compared
        params = params.model_copy(update=chosen)
    elif not rounds and (found := run_search(method, series, params, SearchOptions(), None, budget)):
        params = found.params
        notices.append(Notice("short_history", "Too few values are known to hide any, so the best fit was used."))
    if options.hide:
        masked = _hidden(series, rounds[0])
        recovered[rounds[0]] = method.fit(masked, tested, budget).fitted[rounds[0]]
    fit = method.fit(series, params, budget)
    filled = np.where(series.present, series.values, fit.fitted)
    if unfilled := np.count_nonzero(~np.isfinite(filled)):
        message = f"The method starts too late to fill {counted(int(unfilled), 'gap')}. A smoothing method fills all."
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
