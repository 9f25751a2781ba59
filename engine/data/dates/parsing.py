"""ISO 8601 text to seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import ForecastError
from engine.data.dates.calendar import first_day, month_of, zone_offsets
from engine.data.dates.frequency import DAY

_EPOCH_ORDINAL = 719_163
_REDUCED = re.compile(r"(\d{4})(?:-(\d\d)|-?Q([1-4]))?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Stamps:
    wall: Ints
    """Seconds since 1970 on the local clock."""
    offsets: Ints | None = None

    @property
    def instants(self) -> Ints:
        return self.wall if self.offsets is None else self.wall - self.offsets

    def take(self, indices: Ints | slice) -> "Stamps":
        return Stamps(self.wall[indices], None if self.offsets is None else self.offsets[indices])


def _moment(text: str) -> datetime:
    if len(text) <= 7 and (match := _REDUCED.fullmatch(text)):
        year, month, quarter = match.groups()
        return datetime(int(year), int(month or 3 * int(quarter or 1) - 2), 1)
    return datetime.fromisoformat(text)


def parse_stamps(texts: Sequence[str], pointer: str = "/timestamps/{}") -> Stamps:
    """Fractions of a second are dropped: the finest frequency is a second."""
    wall: list[int] = []
    offsets: list[int] = []
    for index, text in enumerate(texts):
        try:
            at = _moment(text.strip())
        except ValueError:
            detail = f"{text[:40]!r} is not an ISO 8601 date, such as 2024-01-31 or 2024-01-31T08:00:00+01:00."
            raise ForecastError("invalid_timestamp", detail, pointer.format(index)) from None
        wall.append((at.toordinal() - _EPOCH_ORDINAL) * DAY + at.hour * 3600 + at.minute * 60 + at.second)
        if (offset := at.utcoffset()) is not None:
            offsets.append(int(offset.total_seconds()))
        if len(offsets) not in (0, len(wall)):
            detail = f"Timestamps with and without a UTC offset are mixed, from {text!r} on. Give it on all or none."
            raise ForecastError("mixed_offsets", detail, pointer.format(index))
    return Stamps(np.array(wall, np.int64), np.array(offsets, np.int64) if offsets else None)


def day_number(day: date) -> int:
    """Days since 1970."""
    return day.toordinal() - _EPOCH_ORDINAL


def last_second(text: str, first_second: int) -> int:
    """Where the year, quarter, month or day that a valid timestamp names ends. A time of day is an instant."""
    if match := _REDUCED.fullmatch(text.strip()):
        _, month, quarter = match.groups()
        following = month_of(np.array([first_second // DAY])) + (1 if month else 3 if quarter else 12)
        return int(first_day(following)[0]) * DAY - 1
    return first_second + (DAY - 1 if len(text.strip()) <= len("2024-01-31") else 0)


def parse_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        detail = f"{name[:60]!r} is not a time zone. Use an IANA name such as Europe/Warsaw."
        raise ForecastError("invalid_timezone", detail, "/timezone") from None


def localise(stamps: Stamps, zone: ZoneInfo) -> Stamps:
    """Put stamps on the zone's clock. Of a local time that occurs twice, the first sent is the earlier."""
    if stamps.offsets is not None:
        offsets = zone_offsets(zone, stamps.instants)
        return Stamps(stamps.instants + offsets, offsets)
    wall = stamps.wall
    before, after = zone_offsets(zone, wall - DAY), zone_offsets(zone, wall + DAY)
    newest_first = wall.size > 1 and wall[0] > wall[-1]
    near_change = np.flatnonzero(before != after)[:: -1 if newest_first else 1]
    early_fits = zone_offsets(zone, wall[near_change] - before[near_change]) == before[near_change]
    late_fits = zone_offsets(zone, wall[near_change] - after[near_change]) == after[near_change]
    seen: set[int] = set()
    for index, early, late in zip(near_change, early_fits, late_fits, strict=True):
        if not early and not late and wall[index] % DAY:
            label = np.datetime64(int(wall[index]), "s")
            detail = f"{label} does not exist in {zone.key}: the clocks skipped it. Check the timezone option."
            raise ForecastError("invalid_timestamp", detail, f"/timestamps/{index}")
        if late and (not early or wall[index] in seen):
            before[index] = after[index]
        seen.add(wall[index])
    return Stamps(wall, before)
