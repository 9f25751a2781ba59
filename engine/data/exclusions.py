"""Values that the caller says are not to be learned from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from engine.core.errors import ForecastError, Notice
from engine.core.records import Strict
from engine.data.dates.calendar import Calendar
from engine.data.dates.parsing import Stamps, last_second, localise, parse_stamps
from engine.data.series import Series

MAX_EXCLUSIONS = 1000


class Exclusion(Strict):
    """Dates that count as gaps, both ends included. So does any period that they fall in."""

    start: str = Field(description="ISO 8601.")
    end: str = Field(description="ISO 8601. A day, month or year is included whole.")


def _on_own_clock(text: str, calendar: Calendar, pointer: str) -> int:
    stamp: Stamps = parse_stamps([text], pointer)
    if stamp.offsets is not None and calendar.zone is not None:
        return int(localise(stamp, calendar.zone).wall[0])
    if stamp.offsets is not None and calendar.offset is not None:
        return int(stamp.instants[0]) + calendar.offset
    return int(stamp.wall[0])


def without_dates(series: Series, calendar: Calendar, exclusions: Sequence[Exclusion]) -> Series:
    # The hour that the clocks repeat must not break the order.
    begins, ends = (np.maximum.accumulate(times) for times in calendar.second_spans(0, series.size))
    values, idle = series.values.copy(), []
    for index, item in enumerate(exclusions):
        start = _on_own_clock(item.start, calendar, f"/exclude/{index}/start")
        end = last_second(item.end, _on_own_clock(item.end, calendar, f"/exclude/{index}/end"))
        if end < start:
            detail = f"The exclusion ends ({item.end}) before it starts ({item.start}). Swap the two."
            raise ForecastError("conflicting_options", detail, f"/exclude/{index}/end")
        first, stop = ends.searchsorted(start), begins.searchsorted(end, "right")
        values[first:stop] = np.nan
        if first >= stop:
            idle.append(item)
    notices = series.notices
    if idle:
        message = (
            f"The exclusion from {idle[0].start} to {idle[0].end} holds no date of the history "
            f"({series.timestamp(0)} to {series.timestamp(series.size - 1)}). Check its dates."
        )
        notices += (Notice("nothing_excluded", message),)
    remaining = replace(series, values=values, notices=notices)
    if remaining.count == 0:
        detail = "exclude covers every observed value, so nothing is left to learn from. Exclude fewer dates."
        raise ForecastError("no_observations", detail, "/exclude")
    return remaining


def without_zeros(series: Series) -> Series:
    remaining = series.with_values(np.where(series.values == 0, np.nan, series.values))
    if remaining.count == 0:
        detail = "Every value is zero, and zeros is gap, so nothing is left to learn from. Set zeros to value."
        raise ForecastError("no_observations", detail, "/zeros")
    return remaining
