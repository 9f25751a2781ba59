"""Names for the phases of a season in a dated series."""

import numpy as np

from engine.data.dates.calendar import Calendar, month_of
from engine.data.dates.frequency import DAY, Unit
from engine.data.series import Series

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# From 1 January 1970.
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")


def _clock(calendar: Calendar, start: int, period: int) -> list[str]:
    """Counted on from the first phase, so that a change of the clocks repeats no label."""
    step = calendar.frequency.count
    times = calendar.wall_seconds(start, 1)[0] + step * np.arange(period)
    clock = [text[11 : 19 if step % 60 else 16] for text in times.astype("datetime64[s]").astype(str).tolist()]
    if step * period == DAY:
        return clock
    return [f"{_WEEKDAYS[day % 7]} {time}" for day, time in zip((times // DAY).tolist(), clock, strict=True)]


def phase_labels(series: Series, period: int, start: int = 0) -> list[str] | None:
    """From the phase of the value at `start`. A season that follows no calendar cycle has each phase's first date."""
    calendar = series.calendar
    if calendar is None:
        return None
    unit, step = calendar.frequency.unit, calendar.frequency.count
    cycle = (unit, step * period)
    if cycle == (Unit.MONTH, 12):
        months = (month_of(calendar.days(start, period)) % 12).tolist()
        return [f"Q{month // 3 + 1}" if step == 3 else _MONTHS[month] for month in months]
    if cycle in ((Unit.DAY, 7), (Unit.WORKING_DAY, 5)):
        return [_WEEKDAYS[day % 7] for day in calendar.days(start, period).tolist()]
    if cycle in ((Unit.SECOND, DAY), (Unit.SECOND, 7 * DAY)):
        return _clock(calendar, start, period)
    return calendar.labels(start, period)
