"""Names for the phases of a season in a dated series."""

import numpy as np

from engine.data.dates.calendar import Calendar
from engine.data.dates.civil import DAY, WEEK, month_of
from engine.data.dates.frequency import Unit
from engine.data.series import Series

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# From 1 January 1970.
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")


def _times_of_week(calendar: Calendar, start: int, period: int) -> list[str] | None:
    """None unless the phases make up a day or a week."""
    frequency = calendar.frequency
    if frequency.unit is Unit.SECOND and frequency.schedule is None:
        # Counted on from the first phase, so that a change of the clocks repeats no label.
        times = calendar.wall_seconds(start, 1)[0] + frequency.count * np.arange(period + 1)
    else:
        times = calendar.wall_seconds(start, period + 1)
    cycle, times = times[-1] - times[0], times[:-1]
    days = [_WEEKDAYS[day % 7] for day in (times // DAY).tolist()]
    if frequency.unit is not Unit.SECOND:
        return days if cycle == WEEK else None
    stop = 19 if frequency.count % 60 else 16
    clock = [text[11:stop] for text in times.astype("datetime64[s]").astype(str).tolist()]
    if cycle == WEEK:
        return [f"{day} {time}" for day, time in zip(days, clock, strict=True)]
    return clock if cycle % DAY == 0 and len(set(clock)) == period else None


def phase_labels(series: Series, period: int, start: int = 0) -> list[str] | None:
    """From the phase of the value at `start`. A season that follows no calendar cycle has each phase's first date."""
    calendar = series.calendar
    if calendar is None:
        return None
    frequency = calendar.frequency
    if frequency.unit is Unit.MONTH and frequency.count * period == 12 and frequency.schedule is None:
        months = (month_of(calendar.days(start, period)) % 12).tolist()
        return [f"Q{month // 3 + 1}" if frequency.count == 3 else _MONTHS[month] for month in months]
    return _times_of_week(calendar, start, period) or calendar.labels(start, period)
