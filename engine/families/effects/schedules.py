"""Sets of days on which something may fall due: a day of the month, a payday moved off the weekend, a fortnight."""

import numpy as np

from engine.data.dates.calendar import first_day, month_of
from engine.families.effects.screening import Candidates
from engine.families.effects.timeline import SATURDAY, SUNDAY, Timeline, weekday_of

LONGEST_MONTH, LAST_DAYS, WEEK, FORTNIGHT, QUARTER = 31, 4, 7, 14, 3


def joined(*groups: Candidates) -> Candidates:
    """The first group's sets keep their numbers."""
    offsets = np.cumsum([0, *(group.total for group in groups)])
    sets = np.concatenate([group.sets + offset for group, offset in zip(groups, offsets, strict=False)])
    return Candidates(sets, np.concatenate([group.units for group in groups]), int(offsets[-1]))


def month_days(timeline: Timeline) -> Candidates:
    """Each day from the start, the last few from the end, and the first and last working day."""
    _, before, after = timeline.months
    weekday, units = weekday_of(timeline.days), timeline.unit_of(timeline.days)
    first = (weekday < SATURDAY) & ((before == 0) | ((weekday == 0) & (before < 3)))
    last = (weekday < SATURDAY) & ((after == 0) | ((weekday == SATURDAY - 1) & (after < 3)))
    late, working = after < LAST_DAYS, LONGEST_MONTH + LAST_DAYS
    sets = [before, LONGEST_MONTH + after[late], np.full(first.sum(), working), np.full(last.sum(), working + 1)]
    return Candidates(
        np.concatenate(sets), np.concatenate([units, units[late], units[first], units[last]]), working + 2
    )


def _paydays(timeline: Timeline) -> Candidates:
    """Each day of the month, moved from a weekend to the Friday before, and to the Monday after."""
    days = np.arange(timeline.days[0] - 2, timeline.days[-1] + 3)
    before, weekday = days - first_day(month_of(days)), weekday_of(days)
    weekend = weekday >= SATURDAY
    moved = np.concatenate([days - weekend * (weekday - SATURDAY + 1), days + weekend * (SUNDAY + 1 - weekday)])
    return Candidates(np.concatenate([before, LONGEST_MONTH + before]), timeline.unit_of(moved), 2 * LONGEST_MONTH)


def moving_days(timeline: Timeline) -> Candidates:
    """Paydays, a weekday such as the first Saturday or the last Friday, and a day of each quarter."""
    (months, before, after), weekday = timeline.months, weekday_of(timeline.days)
    units, early, late = timeline.unit_of(timeline.days), before < 2 * FORTNIGHT, after < WEEK
    return joined(
        _paydays(timeline),
        Candidates((before // WEEK * WEEK + weekday)[early], units[early], 2 * FORTNIGHT),
        Candidates(weekday[late], units[late], WEEK),
        Candidates(months % QUARTER * LONGEST_MONTH + before, units, QUARTER * LONGEST_MONTH),
    )


def every(length: int, timeline: Timeline) -> Candidates:
    """Each day of a cycle of this many days."""
    return Candidates(timeline.units.first % length, np.arange(timeline.starts.size), length)
