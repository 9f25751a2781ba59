"""Puts dated values on a regular calendar: sorted, combined, and with absent dates filled."""

import functools
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats, Ints, gaps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice, counted, overflow
from engine.core.records import Strict
from engine.data.dates.calendar import Calendar, ticks_of
from engine.data.dates.frequency import DAY, Frequency, Unit
from engine.data.dates.inference import infer_frequency, month_day
from engine.data.dates.parsing import Stamps, localise, parse_zone

_MONDAY = 4
MOST_REMEMBERED = 5000


class DateOptions(Strict):
    frequency: str | None = Field(
        None,
        description="second, minute, hour, day, working_day, week, month, quarter, year, or an ISO 8601 "
        "duration. Inferred from the timestamps if left out.",
    )
    timezone: str | None = Field(None, description="An IANA zone whose clock the dates follow.")
    aggregate: Literal["sum", "mean"] | None = Field(
        None, description="How to combine values that fall in one period. Without it they are refused."
    )
    missing_dates: Literal["gap", "zero"] | None = Field(
        None, description="What an absent date means: a gap (the default) or a zero."
    )


@dataclass(frozen=True, eq=False)
class Alignment:
    calendar: Calendar
    positions: Ints
    """The place of each value sent."""
    counts: Ints
    notices: tuple[Notice, ...]

    @property
    def sent_at(self) -> Ints | None:
        if self.counts.size == self.positions.size and (np.diff(self.positions) == 1).all():
            return None
        sent = np.full(self.counts.size, -1)
        sent[self.positions[::-1]] = np.arange(self.positions.size)[::-1]
        return sent

    def arrange(self, values: Floats, aggregate: str | None, absent: float) -> Floats:
        if self.counts.max() == 1:
            arranged = gaps(self.counts.size)
            arranged[self.positions] = values
        else:
            present = ~np.isnan(values)
            seen = np.bincount(self.positions, present)
            sums = np.bincount(self.positions, np.where(present, values, 0.0))
            arranged = np.where(seen > 0, sums / (1 if aggregate == "sum" else np.maximum(seen, 1)), np.nan)
            if np.isinf(arranged).any():
                raise overflow("A period's sum")
        arranged[self.counts == 0] = absent
        return arranged


def calendar_for(stamps: Stamps, frequency: Frequency, zone: ZoneInfo | None) -> tuple[Calendar, Ints]:
    """Stamps that are already on a grid keep it. Others fall into periods with the usual boundaries."""
    ticks, step = ticks_of(stamps.wall, stamps.instants, frequency.unit), frequency.count
    origin, day = int(ticks.min()), 1
    offset = None if stamps.offsets is None else int(stamps.offsets[ticks.argmax()])
    on_grid = not ((ticks - origin) % step).any()
    if frequency.unit is Unit.MONTH:
        day = (month_day(stamps.wall // DAY) if on_grid else None) or 1
    if not on_grid:
        weekly = frequency.unit is Unit.DAY and step % 7 == 0
        boundary = _MONDAY if weekly else -(offset or 0) if frequency.unit is Unit.SECOND else 0
        origin -= (origin - boundary) % (7 if weekly else step)
    return Calendar(frequency, origin, day, offset, zone), (ticks - origin) // step


def _incomplete_ends(stamps: Stamps, calendar: Calendar, size: int) -> list[Notice]:
    """An end period is incomplete if one more record, at the usual spacing, would still fall in it."""
    instants, order = np.unique(stamps.instants, return_index=True)
    if instants.size <= size:
        return []
    spacing = int(np.quantile(np.diff(instants), 0.9))
    if calendar.frequency.unit is Unit.MONTH and spacing >= 28 * DAY:
        spacing += 3 * DAY
    notices = []
    for name, position, record, shift in (("first", 0, 0, -spacing), ("last", size - 1, -1, spacing)):
        edge = stamps.take(order[[record]])
        if calendar.position(edge.wall + shift, edge.instants + shift) == position:
            message = (
                f"The {name} period, {calendar.labels(position, 1)[0]}, looks incomplete, so its total may be "
                "too low. Leave its records out if so."
            )
            notices.append(Notice(f"incomplete_{name}_period", message))
    return notices


def _repeat_error(calendar: Calendar, positions: Ints, counts: Ints) -> ForecastError:
    position = int(np.argmax(counts > 1))
    detail = (
        f"{calendar.labels(position, 1)[0]} has {counts[position]} values. "
        "Set aggregate to sum or mean to combine repeats."
    )
    if calendar.frequency.unit is Unit.SECOND and calendar.offset is None:
        detail += " If the clocks went back then, give the timezone."
    return ForecastError("repeated_timestamp", detail, f"/timestamps/{np.flatnonzero(positions == position)[1]}")


def prepare_stamps(stamps: Stamps, options: DateOptions) -> tuple[Stamps, Frequency, ZoneInfo | None]:
    zone = parse_zone(options.timezone) if options.timezone is not None else None
    if zone is not None:
        stamps = localise(stamps, zone)
    given = options.frequency
    return stamps, infer_frequency(stamps) if given is None else Frequency.parse(given), zone


def _placed(stamps: Stamps, options: DateOptions) -> tuple[Stamps, Calendar, Ints]:
    stamps, frequency, zone = prepare_stamps(stamps, options)
    return stamps, *calendar_for(stamps, frequency, zone)


@functools.lru_cache(maxsize=32)
def _remembered(wall: bytes, offsets: bytes, frequency: str | None, zone: str | None) -> tuple[Stamps, Calendar, Ints]:
    stamps = Stamps(np.frombuffer(wall, np.int64), np.frombuffer(offsets, np.int64) if offsets else None)
    return _placed(stamps, DateOptions(frequency=frequency, timezone=zone))


def _place(stamps: Stamps, options: DateOptions) -> tuple[Stamps, Calendar, Ints]:
    """The series of one file or batch mostly have the same dates."""
    if stamps.wall.size > MOST_REMEMBERED:
        return _placed(stamps, options)
    offsets = b"" if stamps.offsets is None else stamps.offsets.astype(np.int64).tobytes()
    return _remembered(stamps.wall.astype(np.int64).tobytes(), offsets, options.frequency, options.timezone)


def align(stamps: Stamps, options: DateOptions, budget: Budget) -> Alignment:
    stamps, calendar, positions = _place(stamps, options)
    frequency = calendar.frequency
    size = int(positions.max()) + 1
    budget.allow("max_points", size, f"The number of periods ({frequency}) that the dates span", "/timestamps")
    budget.require(size * 1e-6)
    counts = np.bincount(positions)
    notices = []
    if counts.max() > 1:
        if options.aggregate is None:
            raise _repeat_error(calendar, positions, counts)
        message = f"{positions.size} values were combined by {options.aggregate} into periods of one {frequency}."
        notices.append(Notice("values_aggregated", message))
        if options.aggregate == "sum":
            notices += _incomplete_ends(stamps, calendar, size)
    elif (np.diff(positions) < 0).any():
        notices.append(Notice("dates_sorted", "The values were sorted by date."))
    absent = np.flatnonzero(counts == 0)
    if absent.size and options.missing_dates is None:
        message = (
            f"The series lacks {counted(absent.size, 'date')}, the first {calendar.labels(int(absent[0]), 1)[0]}, "
            "each taken as a gap. If an absent date means that nothing happened, set missing_dates to zero."
        )
        notices.append(Notice("missing_dates", message))
    return Alignment(calendar, positions, counts, tuple(notices))
