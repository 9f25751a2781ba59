"""Lays the members' paths out for the gate of the short-series blend."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Cube, Floats, Matrix
from engine.kernels.auto_features import TINY, Shape, agreement, error_features, shape_features
from engine.kernels.auto_short import MEMBER_COUNT, Paths, Workings
from engine.kernels.compile import helper, kernel
from engine.kernels.summaries import mean_of

NAIVE = Paths._fields.index("naive")
# A member further than this many standard errors from the first is held there.
FURTHEST = 6.0


class HistoryFacts(NamedTuple):
    share_at_lowest: float
    share_repeated: float
    cycle_agreement: float
    broad_cycle_agreement: float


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
OWN_FACTS = len(HistoryFacts._fields) + len(Shape._fields) + 2 * MEMBER_COUNT


@helper
def _history_facts(z: Floats, period: int) -> HistoryFacts:
    lowest, at_lowest, repeated = z.min(), 0.0, 0.0
    for t in range(1, z.size):
        at_lowest, repeated = at_lowest + (z[t] == lowest), repeated + (z[t] == z[t - 1])
    return HistoryFacts(
        share_at_lowest=max(at_lowest - 1, 0.0) / z.size,
        share_repeated=repeated / z.size,
        cycle_agreement=agreement(z, period, 1),
        broad_cycle_agreement=agreement(z, period, max(period // 6, 2)),
    )


@helper
def _stand_apart(y: Floats, paths: Matrix, deviation: Floats) -> tuple[Matrix, Floats]:
    """Each member's distance from the first in standard errors, and minus infinity for those that failed.

    Should the first fail, the naive member takes its place in `paths` and `deviation`.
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
            paths[0, size + h], deviation[h] = paths[NAIVE, size + h], np.sqrt(squares / size * (h + 1))
        first = paths[0, size + h]
        # Relative errors compound, and after a spike would soon pass all that the series has shown.
        deviation[h] = min(max(deviation[h], 1e-14 * highest), max(abs(first), highest))
        # With errors as large as the level, the hold in standard errors is too loose for a trend that compounds.
        ceiling = min((2 * max(abs(first), highest) - first) / deviation[h], FURTHEST)
        for member in range(members):
            if not barred[member]:
                apart[h, member] = min(max((paths[member, size + h] - first) / deviation[h], -FURTHEST), ceiling)
    return apart, barred


@helper
def _step_facts(y: Floats, first: Floats, last: Floats, deviation: Floats, season: Floats, period: int) -> Matrix:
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


@helper
def _member_traits(apart: Matrix, errors: Matrix) -> Cube:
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


@helper
def _put(series: Floats, start: int, facts: Floats | tuple[float, ...]) -> int:
    for offset, fact in enumerate(facts):
        series[start + offset] = fact if fact == fact else 0.0
    return start + len(facts)


@kernel
def read_panel(
    known: Workings, paths: Matrix, deviation: Floats, before: Floats, between: Floats
) -> tuple[Floats, Matrix, Cube, Matrix, Floats]:
    """The fields of a `Reading`. Its facts of the series are `before`, the history's, `between`, shape and errors."""
    errors = error_features(known.y, paths, max(known.cycle, 4))
    apart, barred = _stand_apart(known.y, paths, deviation)
    level = 1.0 if known.positive else mean_of(np.abs(known.y[-max(known.cycle, 3) :])) + 1e-12
    series = np.empty(before.size + between.size + OWN_FACTS)
    filled = _put(series, _put(series, 0, before), _history_facts(known.z, known.repeating_period))
    filled = _put(series, _put(series, filled, between), shape_features(known.steady / level, known.cycle))
    _put(series, filled, errors.ravel())
    by_step = _step_facts(known.y, paths[0], paths[NAIVE], deviation, known.season, known.repeating_period)
    return series, by_step, _member_traits(apart, errors), apart, barred


@kernel
def weighted_fitted(fitted: Matrix, weights: Floats) -> Floats:
    size = fitted.shape[1]
    totals, shares = np.zeros(size), np.zeros(size)
    for member, weight in enumerate(weights):
        for t in range(size):
            if np.isfinite(fitted[member, t]):
                totals[t], shares[t] = totals[t] + weight * fitted[member, t], shares[t] + weight
    return totals / shares
