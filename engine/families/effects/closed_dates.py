"""Days that are zero by their date, though nobody named them: each 25 December, or all but the paydays."""

import math

import numpy as np
from scipy.special import betaln, gammainc

from engine.core.arrays import Floats, Mask
from engine.data.series import Series
from engine.families.effects.closures import FALSE_ALARMS, FEWEST_CYCLES, MOSTLY, Closures
from engine.families.effects.schedules import FORTNIGHT, LONGEST_MONTH, every, joined, month_days, moving_days
from engine.families.effects.timeline import Timeline

FEWEST_YEARS, DATES = 2, 12 * LONGEST_MONTH
# A lone date that is zero in both of two years passes, and no more than a quarter of those found may be chance.
FALSE_DATES, MOST_BY_CHANCE = 0.005, 0.25
# A schedule must hold this share of the days with any value, and these may be at most this share of all days.
ON_SCHEDULE, MOST_BUSY = 0.9, 0.25


def _each_year(days: Floats, always: Floats, timeline: Timeline) -> Mask:
    """For each unit. Neighbouring dates count as one, since two stock-outs may overlap.

    `days` has gaps at the times known to be closed, and `always` has their zeros.
    """
    months, before, _ = timeline.months
    dates = (months % 12 * LONGEST_MONTH + before)[timeline.units.first - timeline.days[0]]
    seen, zeros = (np.bincount(dates[: days.size], marks, DATES) for marks in (days == days, days == 0))
    closed = (seen >= FEWEST_YEARS) & (zeros == seen)
    spells = np.count_nonzero(np.diff(closed[seen >= FEWEST_YEARS], prepend=False)[closed[seen >= FEWEST_YEARS]])
    if not spells:
        return np.zeros(dates.size, bool)
    by_chance = ((zeros.sum() / seen.sum()) ** seen[seen >= FEWEST_YEARS]).sum()
    is_proven = by_chance < MOST_BY_CHANCE * closed.sum() and gammainc(spells, by_chance) < FALSE_DATES
    # Where closed dates are the custom, one that fell on a closed weekday in the other years is likely one too.
    if spells >= FEWEST_CYCLES:
        closed |= (seen > 0) & (zeros == seen) & (np.bincount(dates[: days.size], always == 0, DATES) >= FEWEST_YEARS)
    return np.asarray(closed[dates] & is_proven)


def _log_ways(count: float, chosen: float) -> float:
    return float(-math.log(count + 1) - betaln(count - chosen + 1, chosen + 1))


def _scheduled(days: Floats, timeline: Timeline) -> Mask | None:
    """The units of the few sets of days that hold nearly all the values, if there are such."""
    sets, units, total = joined(
        month_days(timeline), moving_days(timeline), every(FORTNIGHT, timeline), every(2 * FORTNIGHT, timeline)
    )
    sets, units = sets[units >= 0], units[units >= 0]
    left = np.concatenate([days, np.full(timeline.starts.size - days.size, np.nan)])
    due, wanted = np.zeros(left.size, bool), (1 - ON_SCHEDULE) * (days > 0).sum()
    while (busy := int((left > 0).sum())) > wanted:
        seen, hits = (np.bincount(sets, marks[units], total) for marks in (left == left, left > 0))
        best = int(((2 * hits - seen) * (hits >= MOSTLY * seen)).argmax())
        if hits[best] < max(FEWEST_CYCLES, MOSTLY * seen[best]):
            return None
        count = int((left == left).sum())
        ways = _log_ways(seen[best], hits[best]) + _log_ways(count - seen[best], busy - hits[best])
        if math.exp(ways - _log_ways(count, busy)) * np.count_nonzero(seen >= FEWEST_CYCLES) > FALSE_ALARMS:
            return None
        due[units[sets == best]] = True
        left[due] = np.nan
    return due


def with_closed_dates(closures: Closures | None, series: Series, timeline: Timeline | None) -> Closures | None:
    if series.lowest != 0 or timeline is None or timeline.unit_days > 1:
        return closures
    nowhere = np.zeros(timeline.index.size, bool)
    known = closures or Closures(nowhere, nowhere)
    days = timeline.unit_means(np.where(known.all[: series.size], np.nan, series.values))
    if 0 < (days > 0).sum() < MOST_BUSY * days.size and (due := _scheduled(days, timeline)) is not None:
        # With so little left, the zeros are no season to learn from.
        return Closures(nowhere, known.all | ~due[timeline.index])
    closed = _each_year(days, timeline.unit_means(series.values), timeline)[timeline.index] & ~known.regular
    return known._replace(occasional=known.occasional | closed) if closed.any() else closures
