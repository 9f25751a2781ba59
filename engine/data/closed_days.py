"""Holidays that never have a row, in a calendar that already skips days: the future skips them too."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, sorted_distinct
from engine.core.errors import Notice
from engine.data.dates.alignment import absent_dates
from engine.data.dates.frequency import Unit
from engine.data.dates.schedules import OpeningTimes
from engine.data.holidays import parse_regions, public_holidays
from engine.data.occasions import Occasion, years_around
from engine.data.series import Series

CHANCE, MOST_NAMED = 0.01, 3
# A holiday that the history never met is closed if this share of those that it met are.
MOSTLY = 0.8
# Closed days lengthen the horizon by less than itself and this many weeks.
SPARE_WEEKS = 4


def _closed_holidays(holidays: tuple[Occasion, ...], days: Ints, worked: Ints) -> list[Occasion]:
    """`days` are those that the history's calendar has, and `worked` those with a row."""
    met = [item for item in holidays if np.isin(item.days, days).any()]
    closed = [item for item in met if not np.isin(item.days, worked).any()]
    if not closed:
        return []
    shut = np.isin(days, np.concatenate([item.days for item in closed])).sum()
    absent_otherwise = (days.size - worked.size - shut + 0.5) / (days.size - shut + 1)
    if len(met) * absent_otherwise ** (shut * len(closed) / len(met)) > CHANCE:
        return []
    return closed + [item for item in holidays if item not in met and len(closed) >= MOSTLY * len(met)]


def without_closed_holidays(series: Series, countries: str, horizon: int) -> Series:
    """Only where the caller has not said what an absent date means."""
    calendar, others = series.calendar, [notice for notice in series.notices if notice.code != "missing_dates"]
    if calendar is None or series.sent_at is None or len(others) == len(series.notices):
        return series
    frequency, size = calendar.frequency, series.size
    if frequency.unit is not Unit.WORKING_DAY and not isinstance(frequency.schedule, OpeningTimes):
        return series
    spans = calendar.day_spans(0, size + 2 * horizon + round(SPARE_WEEKS * calendar.steps_in_year / 52))
    past, has_row = spans.first[:size], series.sent_at >= 0
    holidays = public_holidays(parse_regions(countries), years_around(spans))
    closed = _closed_holidays(holidays, sorted_distinct(past), sorted_distinct(past[has_row]))
    if not closed:
        return series
    is_closed = np.isin(spans.first, np.concatenate([item.days for item in closed]))
    if (unexplained := np.flatnonzero(~has_row & ~is_closed[:size])).size:
        others.append(absent_dates(calendar, unexplained))
    skipped = np.flatnonzero(is_closed[size:])
    skipped = size + skipped[skipped - np.arange(skipped.size) < horizon]
    if skipped.size:
        dates = sorted_distinct(spans.first[skipped]).astype("datetime64[D]").astype(str).tolist()
        message = (
            f"Holidays have no rows in the history, so the forecast skips {', '.join(dates[:MOST_NAMED])}"
            f"{' and the later ones' * (len(dates) > MOST_NAMED)}. Set missing_dates to keep them."
        )
        others.append(Notice("holidays_skipped", message))
    return replace(series, calendar=calendar.skipping(skipped), notices=tuple(others))
