"""The frequency of a set of timestamps."""

import numpy as np

from engine.core.arrays import Ints, sorted_distinct
from engine.core.errors import ForecastError
from engine.data.dates.calendar import MONTH_END, first_day, month_of
from engine.data.dates.frequency import DAY, Frequency, Unit
from engine.data.dates.parsing import Stamps


def _common_step(ticks: Ints) -> int | None:
    """The smallest step, if every other is a multiple of it and it is no accident."""
    differences = np.diff(ticks)
    step = int(np.gcd.reduce(differences))
    return step if np.count_nonzero(differences == step) * 20 >= differences.size else None


def month_day(days: Ints) -> int | None:
    """The day of the month that all these days keep, as far as each month's length allows."""
    months = month_of(days)
    day, length = days - first_day(months) + 1, first_day(months + 1) - first_day(months)
    if (day == length).all() and (days.size > 1 or day[0] >= 30):
        return MONTH_END
    return int(day.max()) if (day == np.minimum(day.max(), length)).all() else None


def _daily_or_longer(days: Ints) -> Frequency | None:
    months, differences = month_of(days), np.diff(days)
    whole_weeks = differences.min() > 0 and not (differences % 7).any()
    # The first or last working day of each month is monthly too; every fourth week is not.
    roughly_monthly = differences.min() >= 25 and not whole_weeks and np.diff(months).min() > 0
    if month_day(days) is not None or roughly_monthly:
        step = int(np.gcd.reduce(np.diff(months)))
        return Frequency(Unit.MONTH, step)
    if whole_weeks:
        return Frequency(Unit.DAY, int(np.gcd.reduce(differences)))
    if (step := _common_step(days) or 0) != 1:
        return Frequency(Unit.DAY, step) if step else None
    weekday = (days + 3) % 7
    spans_weekend = (days[-1] + 3) // 7 > (days[0] + 3) // 7
    return Frequency(Unit.WORKING_DAY if weekday.max() < 5 and spans_weekend else Unit.DAY, 1)


def infer_frequency(stamps: Stamps) -> Frequency:
    instants = sorted_distinct(stamps.instants)
    if instants.size < 2:
        detail = "One date does not show the frequency. Give it as frequency, such as day or month."
        raise ForecastError("unknown_frequency", detail, "/frequency")
    days = sorted_distinct(stamps.wall // DAY)
    # Local midnights that were saved in UTC move by an hour with the clocks.
    if days.size == instants.size and np.ptp(stamps.wall % DAY) <= 3600:
        frequency = _daily_or_longer(days)
    else:
        step = _common_step(instants)
        dense = step is not None and (instants[-1] - instants[0]) // step < 20 * instants.size
        usual = step is not None and np.median(np.diff(instants)) == step
        frequency = Frequency(Unit.SECOND, step) if step and (dense or usual) else None
    if frequency is None:
        detail = (
            "The timestamps are not evenly spaced. Give a frequency, such as day or month, "
            "and set aggregate to sum or mean to combine the values in each period."
        )
        raise ForecastError("irregular_timestamps", detail, "/timestamps")
    return frequency
