"""Calendars whose steps are not all alike. Each numbers its periods, and can be written as a `frequency`."""

import itertools
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Ints
from engine.data.dates.civil import (
    DAY,
    DAYS_SINCE_MONDAY,
    MONTH_END,
    MONTHS,
    WEEK,
    WEEKDAYS,
    first_day,
    month_of,
    next_weekday,
)

MOST_RANGES = 100
QUARTERS = ((4, 4, 5), (4, 5, 4), (5, 4, 4))
ORDINALS = ("first", "second", "third", "fourth", "last")
_MONDAY = -DAYS_SINCE_MONDAY * DAY
_TIME = r"([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?"


class Schedule(ABC):
    @property
    @abstractmethod
    def per_year(self) -> float: ...

    @abstractmethod
    def times(self, numbers: Ints) -> Ints:
        """The wall-clock seconds with which these periods are dated."""

    @abstractmethod
    def numbers(self, wall: Ints) -> Ints:
        """For each time, the last period that has begun."""

    @property
    def seasons(self) -> tuple[int, ...]:
        return (round(self.per_year),)

    def day_spans(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Each period's first and last day."""
        return self.times(numbers) // DAY, self.times(numbers + 1) // DAY - 1


@dataclass(frozen=True)
class OpeningTimes(Schedule):
    """The same days or hours of every week, by the wall clock."""

    slots: tuple[int, ...]
    """Seconds from the start of Monday."""
    step: int

    @cached_property
    def _slots(self) -> Ints:
        return np.array(self.slots, np.int64)

    @property
    def per_year(self) -> float:
        return len(self.slots) * 365.25 / 7

    @property
    def _by_day(self) -> dict[int, tuple[int, ...]]:
        days = itertools.groupby(self.slots, lambda slot: slot // DAY)
        return {day: tuple(slot % DAY for slot in slots) for day, slots in days}

    @cached_property
    def seasons(self) -> tuple[int, ...]:
        in_week, days = len(self.slots), set(self._by_day.values())
        lengths = (in_week, round(self.per_year)) if self.step == DAY else (len(days.pop()) * (not days), in_week)
        return tuple(dict.fromkeys(length for length in lengths if length > 1)) or (1,)

    def times(self, numbers: Ints) -> Ints:
        weeks, places = np.divmod(numbers, len(self.slots))
        return np.asarray(_MONDAY + weeks * WEEK + self._slots[places])

    def numbers(self, wall: Ints) -> Ints:
        weeks, within = np.divmod(wall - _MONDAY, WEEK)
        return np.asarray(weeks * len(self.slots) + self._slots.searchsorted(within, "right") - 1)

    def day_spans(self, numbers: Ints) -> tuple[Ints, Ints]:
        days = self.times(numbers) // DAY
        return days, days

    def __str__(self) -> str:
        alike: dict[tuple[int, ...], list[int]] = {}
        for day, times in self._by_day.items():
            alike.setdefault(times, []).append(day)
        parts = []
        for times, days in alike.items():
            named = ",".join("-".join(WEEKDAYS[day] for day in ends) for ends in _ranges(tuple(days), 1))
            hours = ",".join("-".join(map(_clock, ends)) for ends in _ranges(times, self.step))
            parts.append(named if self.step == DAY else f"{named} {hours}")
        return "; ".join(parts)

    @classmethod
    def parse(cls, text: str, step: int) -> "OpeningTimes":
        """Such as `Mon-Fri 09:00-16:00; Sat 10:00,11:00`. Raises ValueError."""
        if DAY % step or step < 60 or text.count(",") + text.count(";") >= MOST_RANGES:
            raise ValueError(text)
        slots: set[int] = set()
        for part in text.split(";"):
            named, _, hours = re.sub(r" ?([,-]) ?", r"\1", part.strip()).partition(" ")
            if hours and step == DAY:
                raise ValueError(text)
            days = {day for item in named.split(",") for day in _days(item)}
            times = {time for item in hours.split(",") for time in _times(item, step)} if hours else range(0, DAY, step)
            slots.update(day * DAY + time for day in days for time in times)
        if len({slot % step for slot in slots}) != 1:
            raise ValueError(text)
        return cls(tuple(sorted(slots)), step)


def _ranges(values: tuple[int, ...], step: int) -> list[tuple[int, ...]]:
    """The two ends of each run, or its one value."""
    runs = itertools.groupby(enumerate(values), lambda pair: pair[1] - step * pair[0])
    return [tuple(dict.fromkeys((run[0][1], run[-1][1]))) for run in (list(pairs) for _, pairs in runs)]


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def _days(text: str) -> list[int]:
    first, _, last = text.title().partition("-")
    start, end = WEEKDAYS.index(first), WEEKDAYS.index(last or first)
    return [(start + passed) % 7 for passed in range((end - start) % 7 + 1)]


def _times(text: str, step: int) -> range:
    if not (match := re.fullmatch(f"{_TIME}(?:-{_TIME})?", text, re.ASCII)):
        raise ValueError(text)
    parts = [int(part or 0) for part in match.groups()]
    first, last = (3600 * parts[k] + 60 * parts[k + 1] + parts[k + 2] for k in (0, 3 if match[4] else 0))
    if last < first:
        raise ValueError(text)
    return range(first, last + 1, step)


class _Monthly(Schedule):
    """Has the same number of periods in every month."""

    def numbers(self, wall: Ints) -> Ints:
        # No period is dated as much as two months from its own.
        in_month = round(self.per_year / 12)
        first = (month_of(wall // DAY) - 2) * in_month
        begun = (self.day_spans(first + later)[0] <= wall // DAY for later in range(1, 5 * in_month))
        return np.asarray(first + sum(begun))


@dataclass(frozen=True)
class MonthDays(_Monthly):
    """Several days of each month. A shorter month uses its last day."""

    days: tuple[int, ...]

    @property
    def per_year(self) -> float:
        return 12 * len(self.days)

    def times(self, numbers: Ints) -> Ints:
        months, places = np.divmod(numbers, len(self.days))
        days = np.minimum(first_day(months) + np.array(self.days)[places] - 1, first_day(months + 1) - 1)
        return np.asarray(days * DAY)

    def day_spans(self, numbers: Ints) -> tuple[Ints, Ints]:
        if self.days[-1] == MONTH_END:
            return self.times(numbers - 1) // DAY + 1, self.times(numbers) // DAY
        return super().day_spans(numbers)

    def __str__(self) -> str:
        return "month on " + ",".join(map(str, self.days))


@dataclass(frozen=True)
class MonthWeekday(_Monthly):
    """Such as the last Friday of each month."""

    ordinal: str
    weekday: int

    @property
    def per_year(self) -> float:
        return 12

    def times(self, numbers: Ints) -> Ints:
        last = self.ordinal == ORDINALS[-1]
        earliest = first_day(numbers + 1) - 7 if last else first_day(numbers) + 7 * ORDINALS.index(self.ordinal)
        return next_weekday(earliest, self.weekday) * DAY

    def day_spans(self, numbers: Ints) -> tuple[Ints, Ints]:
        return first_day(numbers), first_day(numbers + 1) - 1

    def __str__(self) -> str:
        return f"month on {self.ordinal} {WEEKDAYS[self.weekday]}"


@dataclass(frozen=True)
class FiscalMonths(_Monthly):
    """Periods of four and five weeks. A year of 53 weeks lengthens its last."""

    weeks: tuple[int, int, int]
    weekday: int
    """On which each period ends."""
    month: int
    """In which the year ends, from 0."""
    nearest: bool
    """The year ends on the weekday nearest to the month's end, and not on the month's last."""
    dated_by_start: bool

    @property
    def per_year(self) -> float:
        return 12

    def _ends(self, numbers: Ints) -> Ints:
        """The last day of each period, which is numbered as the month that it mostly covers."""
        years, passed = np.divmod(numbers - self.month, 12)
        year_ends = next_weekday(first_day(12 * years + self.month + 1) - (4 if self.nearest else 7), self.weekday)
        return np.asarray(year_ends + 7 * np.cumsum((0, *self.weeks * 4))[passed])

    def times(self, numbers: Ints) -> Ints:
        return self.day_spans(numbers)[0 if self.dated_by_start else 1] * DAY

    def day_spans(self, numbers: Ints) -> tuple[Ints, Ints]:
        return self._ends(numbers - 1) + 1, self._ends(numbers)

    def __str__(self) -> str:
        year_end = f"{WEEKDAYS[self.weekday]} {'nearest end of' if self.nearest else 'last in'} {MONTHS[self.month]}"
        return f"{'-'.join(map(str, self.weeks))} to {year_end}" + " by start" * self.dated_by_start


def parse_monthly(text: str) -> _Monthly:
    """From lower case. Raises ValueError."""
    if match := re.fullmatch(r"month on (\d\d?(?:, ?\d\d?){1,2})", text, re.ASCII):
        days = tuple(map(int, match[1].split(",")))
        if days[0] > 0 and days[-2] < 28 and days[-1] <= MONTH_END and list(days) == sorted(set(days)):
            return MonthDays(days)
    if (match := re.fullmatch(r"month on (\w+) (\w+)", text)) and match[1] in ORDINALS:
        return MonthWeekday(match[1], WEEKDAYS.index(match[2].title()))
    if match := re.fullmatch(r"([45])-([45])-([45]) to (\w+) (nearest end of|last in) (\w+)( by start)?", text):
        weeks = QUARTERS[QUARTERS.index((int(match[1]), int(match[2]), int(match[3])))]
        weekday, month = WEEKDAYS.index(match[4].title()), MONTHS.index(match[6].title())
        return FiscalMonths(weeks, weekday, month, match[5] != "last in", bool(match[7]))
    raise ValueError(text)
