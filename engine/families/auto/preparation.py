"""Trims and cleans a series before the automatic forecast, and says what that assumed."""

from dataclasses import dataclass, replace

import numpy as np

from engine.contract.season_kinds import season_left_out
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.auto import assumptions
from engine.kernels.summaries import extremes, observed
from engine.patterns.cycles import steps_in_year
from engine.patterns.expectation import FEWEST_POINTS, view_of
from engine.patterns.lifetime import end_of_life, first_sale, zeros_at_end
from engine.patterns.outliers import Outlier, find_outliers
from engine.patterns.shocks import Shock, find_shocks

# A last value under this share of the expected is more often a period not yet complete than a new level.
UNFINISHED_SHARE = 0.25
# This many spikes that were gone a step later, and this share of all departures, show what the next will do.
FEWEST_SPIKES, PASSING_SHARE = 5, 0.8
# A spike is of the same kind as earlier ones up to this multiple of their largest, if it rises this many times as
# far as the value before it.
LIKE_SIZE, SUDDEN = 5.0, 4.0
RECENT_VALUES, RECENT_CYCLES = 2500, 8
# The yearly pattern of days or weeks is read from last year, once the history is this many years long.
FEWEST_YEARS, FEWEST_STEPS_IN_YEAR = 1.08, 52
# The time of year hardly changes within this share of it: a little over four weeks.
YEAR_MATTERS_AFTER = 0.08


@dataclass(frozen=True, eq=False)
class Prepared:
    series: Series
    """Observed at both ends, with outliers and shocks as gaps and only the periods that it can show."""
    start: int
    outliers: list[Outlier]
    notices: list[Notice]


def launch(series: Series) -> int:
    """Where the history that matters begins: after the zeros before a launch, or after a collapse."""
    start = first_sale(series)
    if start > series.first and series.keeps(start - 1, start - 1):
        start = series.first
    ended = end_of_life(series, start)
    return start if ended is None or series.keeps(ended - 1, ended - 1) else ended


def _cleaned(core: Series) -> tuple[Series, list[Shock], list[Outlier], Outlier | None]:
    view = view_of(core)
    shocks = [shock for shock in find_shocks(core, view) if not core.keeps(shock.first, shock.last)]
    if shocks:
        core = core.without([shock.place for shock in shocks])
        view = view_of(core)
    outliers, last = find_outliers(core, view)
    if outliers:
        rest = core.without([outlier.index for outlier in outliers])
        # Exceptions that repeat, and are all that ever varies, are the only measure of the risk.
        if len(outliers) > 1 and rest.lowest == extremes(rest.values)[1]:
            outliers = []
        else:
            core = rest
    return core, shocks, outliers, last


def _will_pass(last: Outlier, before: float, outliers: list[Outlier], shocks: list[Shock]) -> bool:
    """Whether the last value is one more spike in a series whose spikes do not last."""
    height = last.value - last.expected
    alike = {item.index: abs(item.value - item.expected) for item in outliers if item.score * last.score > 0}
    ends = [index for index in alike if index + 1 not in alike]
    single = [alike[index] for index in ends if index - 1 not in alike]
    if len(single) < max(FEWEST_SPIKES, PASSING_SHARE * (len(ends) + len(shocks))):
        return False
    return SUDDEN * abs(before - last.expected) < abs(height) < LIKE_SIZE * max(single)


def _beyond_doubt(core: Series) -> int:
    """How many of the oldest values go unjudged: they weigh little, unless they lie far outside the recent ones."""
    older = core.size - max(RECENT_VALUES, RECENT_CYCLES * max(core.periods, default=1))
    if older <= 0 or observed(core.values[older:]) < RECENT_VALUES / 2:
        return 0
    (low, high), (old_low, old_high) = extremes(core.values[older:]), extremes(core.values[:older])
    return older if low - (high - low) <= old_low and old_high <= high + (high - low) else 0


def _judged(series: Series, core: Series, start: int) -> Prepared:
    older = _beyond_doubt(core)
    recent, shocks, outliers, last = _cleaned(core.between(older, core.size) if older else core)
    core = core.with_values(np.concatenate([core.values[:older], recent.values])) if older else recent
    offset = start + older
    notices = assumptions.shocks_set_aside(series, shocks, offset) if shocks else []
    if outliers:
        outliers = [replace(outlier, index=outlier.index + offset) for outlier in outliers]
        notices.append(assumptions.outliers_set_aside(outliers))
    if last is not None:
        unfinished = core.lowest >= 0 and last.value < UNFINISHED_SHARE * last.expected
        passing = _will_pass(last, core.values[-2], outliers, shocks)
        notices.append(assumptions.last_value_unusual(replace(last, index=last.index + offset), unfinished, passing))
        if unfinished or passing:
            core = core.between(0, int(np.flatnonzero(core.present[:-1])[-1]) + 1)
    elif (zeros := zeros_at_end(core)) and not core.keeps(core.size - zeros, core.size - 1):
        notices.append(assumptions.ends_in_zeros(series, start + core.size - zeros, start + core.size - 1))
    first = core.first
    return Prepared(core.between(first, core.size) if first else core, start + first, outliers, notices)


def _seasons_left_out(series: Series, core: Series, shown: tuple[int, ...], horizon: int) -> list[Notice]:
    dropped = [period for period in series.periods if period > 1 and period not in shown]
    if not dropped:
        return []
    year = steps_in_year(series)
    notices = []
    for period in dropped:
        if year >= FEWEST_STEPS_IN_YEAR and abs(period - year) < 1:
            matters = horizon > YEAR_MATTERS_AFTER * year or not series.periods_from_dates
            if core.size < FEWEST_YEARS * year and matters:
                notices.append(assumptions.year_left_out())
        # Dates imply seasons that nobody asked for, so of the others only the main one is worth a warning.
        elif period == series.period or not series.periods_from_dates:
            is_guessed = period == series.period and core.size > period
            notices.append(assumptions.season_guessed(period) if is_guessed else season_left_out(period))
    return notices


def prepare(series: Series, start: int, set_outliers_aside: bool, horizon: int = 1) -> Prepared:
    stop = series.size - series.trailing_gaps
    core = series if (start, stop) == (0, series.size) else series.between(start, stop)
    judging = set_outliers_aside and core.count >= FEWEST_POINTS
    found = _judged(series, core, start) if judging else Prepared(core, start, [], [])
    core, notices = found.series, found.notices
    shown = tuple(period for period in series.periods if core.size >= 2 * period and core.count > period + 2)
    collapsed = start > series.first and extremes(series.values[:start])[1] > 0
    if start > series.first:
        trimmed = assumptions.history_before_collapse if collapsed else assumptions.zeros_before_launch
        notices.insert(0, trimmed(series, start))
    if not collapsed:
        notices += _seasons_left_out(series, core, shown, horizon)
    periods = shown or (1,)
    return found if periods == core.periods else replace(found, series=replace(core, periods=periods))
