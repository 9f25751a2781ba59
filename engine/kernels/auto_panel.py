"""Lays the members' paths out for the gate of the short-series blend."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Cube, Floats, IntMatrix, Ints, Matrix
from engine.kernels.auto_features import TINY, agreement
from engine.kernels.auto_members import shrunken_figure
from engine.kernels.compile import kernel
from engine.kernels.ets_forms import DAMPED, UNDAMPED, ets_form
from engine.kernels.smoothing_recursion import ALPHA, BETA, GAMMA, NO_SEASON

# What a member's path is in: the values, the adjusted values, or the logarithms of either.
VALUES, ADJUSTED, LOGS, ADJUSTED_LOGS = range(4)
RECENT_MEMORY = 0.6
# A member further than this many standard errors from the first is held there.
FURTHEST = 6.0


class SeasonFacts(NamedTuple):
    season_kept: float
    log_season_size: float
    season_change: float
    recent_season_noise: float


class HistoryFacts(NamedTuple):
    share_at_lowest: float
    share_repeated: float
    cycle_agreement: float
    broad_cycle_agreement: float


class EtsFacts(NamedTuple):
    """Means over the forms, by their weights."""

    undamped_share: float
    damped_share: float
    seasonal_share: float
    relative_share: float
    ets_alpha: float
    ets_beta: float
    ets_gamma: float


class StepFacts(NamedTuple):
    log_step: float
    log_cycles_ahead: float
    log_deviation: float
    log_deviation_growth: float
    move_from_last: float
    season_here: float
    above_lowest: float
    log_error_in_phase: float


class Traits(NamedTuple):
    """Of each member at each step. The gate's first layer sees the first."""

    apart: float
    distance: float
    log_error: float
    log_recent_error: float


STEP_FACTS, TRAITS = len(StepFacts._fields), len(Traits._fields)


@kernel
def split_seasons(z: Floats, period: int, length: int) -> tuple[Floats, Floats, SeasonFacts]:
    """The season over all cycles and weighted to recent ones, along the series and the horizon."""
    steady, latest = np.zeros(length), np.zeros(length)
    if period == 1:
        return steady, latest, SeasonFacts(0.0, 0.0, 0.0, 0.0)
    figure, kept, noise = shrunken_figure(z, period, 1.0)
    recent, _, recent_noise = shrunken_figure(z, period, RECENT_MEMORY)
    size = moved = 0.0
    for phase in range(period):
        size, moved = size + figure[phase] ** 2 / period, moved + (recent[phase] - figure[phase]) ** 2 / period
        for t in range(phase, length, period):
            steady[t], latest[t] = figure[phase], recent[phase]
    noise += TINY
    facts = SeasonFacts(
        season_kept=kept,
        log_season_size=np.log1p(np.sqrt(size) / noise),
        season_change=np.sqrt(moved) / noise,
        recent_season_noise=recent_noise / noise,
    )
    return steady, latest, facts


@kernel
def history_facts(z: Floats, period: int) -> HistoryFacts:
    lowest, at_lowest, repeated = z.min(), 0.0, 0.0
    for t in range(1, z.size):
        at_lowest, repeated = at_lowest + (z[t] == lowest), repeated + (z[t] == z[t - 1])
    return HistoryFacts(
        share_at_lowest=max(at_lowest - 1, 0.0) / z.size,
        share_repeated=repeated / z.size,
        cycle_agreement=agreement(z, period, 1),
        broad_cycle_agreement=agreement(z, period, max(period // 6, 2)),
    )


@kernel
def ets_facts(forms: IntMatrix, points: Matrix, weights: Floats) -> EtsFacts:
    undamped = damped = seasonal = relative = alpha = beta = gamma = 0.0
    for index, weight in enumerate(weights):
        form, point = ets_form(forms, index), points[index]
        undamped, damped = undamped + weight * (form.trend == UNDAMPED), damped + weight * (form.trend == DAMPED)
        seasonal, relative = seasonal + weight * (form.season != NO_SEASON), relative + weight * form.relative
        alpha, beta, gamma = alpha + weight * point[ALPHA], beta + weight * point[BETA], gamma + weight * point[GAMMA]
    return EtsFacts(undamped, damped, seasonal, relative, ets_alpha=alpha, ets_beta=beta, ets_gamma=gamma)


@kernel
def restore_paths(paths: Matrix, bases: Ints, season: Floats, on_logs: bool) -> None:
    """Brings each row from its basis to the values' own. A series that is not positive has no logarithms."""
    factors = np.exp(season)
    for row, basis in enumerate(bases):
        for t in range(season.size):
            if on_logs and basis in (LOGS, ADJUSTED_LOGS):
                paths[row, t] = np.exp(paths[row, t])
            if basis in (ADJUSTED, ADJUSTED_LOGS):
                paths[row, t] = paths[row, t] * factors[t] if on_logs else paths[row, t] + season[t]


@kernel
def stand_apart(y: Floats, paths: Matrix, deviation: Floats, naive: int) -> tuple[Matrix, Floats]:
    """Each member's distance from the first in standard errors, and minus infinity for those that failed.

    Should the first fail, the member `naive` takes its place in `paths` and `deviation`.
    """
    size, horizon, members = y.size, deviation.size, len(paths)
    apart, barred, highest, squares = np.zeros((horizon, members)), np.zeros(members), 0.0, 0.0
    for t in range(size):
        highest, squares = max(highest, abs(y[t])), squares + (y[t] - y[max(t - 1, 0)]) ** 2
    for h in range(horizon):
        for member in range(members):
            if np.isnan(paths[member, size + h]):
                barred[member] = -np.inf
        if not np.isfinite(paths[0, size + h] + deviation[h]):
            barred[0] = -np.inf
    for h in range(horizon):
        if barred[0]:
            paths[0, size + h], deviation[h] = paths[naive, size + h], np.sqrt(squares / size * (h + 1))
        first, deviation[h] = paths[0, size + h], max(deviation[h], 1e-14 * highest)
        # With errors as large as the level, the hold in standard errors is too loose for a trend that compounds.
        ceiling = min((2 * max(abs(first), highest) - first) / deviation[h], FURTHEST)
        for member in range(members):
            if not barred[member]:
                apart[h, member] = min(max((paths[member, size + h] - first) / deviation[h], -FURTHEST), ceiling)
    return apart, barred


@kernel
def step_facts(y: Floats, first: Floats, last: Floats, deviation: Floats, season: Floats, period: int) -> Matrix:
    """`first` and `last` are the paths of the first member and of the last adjusted value."""
    size, cycle, facts = y.size, min(period, 12), np.empty((deviation.size, STEP_FACTS))
    in_phase, counts, level, usual = np.zeros(period), np.zeros(period), TINY, TINY
    for t in range(size):
        error = abs(y[t] - first[t])
        if error == error:
            in_phase[t % period], counts[t % period] = in_phase[t % period] + error, counts[t % period] + 1
            usual += error / size
    recent, lowest = y[-max(cycle, 3) :], y.min()
    for value in recent:
        level += abs(value) / recent.size
    for h in range(deviation.size):
        t = size + h
        found = StepFacts(
            log_step=np.log(h + 1.0),
            log_cycles_ahead=np.log((h + 1.0) / cycle),
            log_deviation=np.log(deviation[h] / level),
            log_deviation_growth=np.log(deviation[h] / deviation[0]),
            move_from_last=np.arcsinh((first[t] - last[t]) / level * 5),
            season_here=np.arcsinh(5 * season[t]),
            above_lowest=np.arcsinh((first[t] - lowest) / deviation[h]),
            log_error_in_phase=np.log((in_phase[t % period] / usual + 0.3) / (counts[t % period] + 0.3)),
        )
        for column in range(STEP_FACTS):
            facts[h, column] = found[column]
    return facts


@kernel
def member_traits(apart: Matrix, errors: Matrix) -> Cube:
    horizon, members = apart.shape
    traits = np.empty((horizon, TRAITS, members))
    for h in range(horizon):
        for member in range(members):
            # Like the inverse hyperbolic sine of twice the distance, and many times quicker.
            softened = 2 * apart[h, member] / np.sqrt(1 + abs(2 * apart[h, member]))
            found = Traits(
                apart=softened,
                distance=abs(softened),
                log_error=min(max(errors[0, member], -3.0), 3.0),
                log_recent_error=min(max(errors[1, member], -3.0), 3.0),
            )
            for row in range(TRAITS):
                traits[h, row, member] = found[row]
    return traits


@kernel
def weighted_fitted(fitted: Matrix, weights: Floats) -> Floats:
    size = fitted.shape[1]
    totals, shares = np.zeros(size), np.zeros(size)
    for member, weight in enumerate(weights):
        for t in range(size):
            if np.isfinite(fitted[member, t]):
                totals[t], shares[t] = totals[t] + weight * fitted[member, t], shares[t] + weight
    return totals / shares
