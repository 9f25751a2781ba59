"""Numbered parts of a day, such as the electricity markets' settlement periods."""

import re

import numpy as np
import polars as pl

from engine.core.errors import ForecastError
from engine.data.dates.frequency import DAY
from engine.data.dates.parsing import Stamps, parse_zone
from service.tables.numbers import Locate

SLOT_NAME = re.compile(
    r"(settlement|trading|delivery)? ?(period|interval) ?(id|no|number)?|sp|half ?hour|okres|periodo"
)
HOUR, SLOT_SECONDS = 3600, (3600, 1800, 900, 300)
# 1970 began on a Thursday.
SUNDAY = 3


def slot_seconds(cells: pl.Series) -> int | None:
    """The length of a slot, if the numbers run through a day, give or take the hour of a clock change."""
    numbers = cells.cast(pl.Int64, strict=False).drop_nulls().unique().to_numpy()
    if not numbers.size or numbers.min() != 1 or numbers.max() != numbers.size:
        return None
    return next((length for length in SLOT_SECONDS if DAY <= numbers.size * length <= DAY + HOUR), None)


def at_slots(days: Stamps, cells: pl.Series, zone: str | None, locate: Locate) -> Stamps:
    """Each slot's start. Slots count the time that has passed since midnight, whatever the clocks do."""
    numbers, length = cells.cast(pl.Int64, strict=False), slot_seconds(cells)
    if numbers.has_nulls() or length is None:
        detail = f"{locate(int(numbers.is_null().to_numpy().argmax()))}: this is not a period's number. Correct it."
        raise ForecastError("invalid_timestamp", detail)
    passed = (numbers.to_numpy() - 1) * length
    if zone is not None:
        midnights, name = pl.Series(days.wall * 1000).cast(pl.Datetime("ms")), parse_zone(zone).key
        # Where the clocks skip midnight, the day begins at one.
        starts = midnights.dt.replace_time_zone(name, ambiguous="earliest", non_existent="null").fill_null(
            (midnights + pl.Series([HOUR * 1000]).cast(pl.Duration("ms"))).dt.replace_time_zone(
                name, ambiguous="earliest", non_existent="null"
            )
        )
        local = starts + pl.Series(passed * 1000).cast(pl.Duration("ms"))
        wall = local.dt.replace_time_zone(None).dt.epoch("s").fill_null(0).to_numpy()
        return Stamps(wall, wall - local.dt.epoch("s").fill_null(0).to_numpy())
    ends = pl.DataFrame({"day": days.wall, "end": passed + length}).select(pl.max("end").over("day"))["end"].to_numpy()
    short = (ends == DAY - HOUR) & (days.wall // DAY % 7 == SUNDAY) & (days.wall < days.wall.max())
    if (changed := short | (ends > DAY)).any():
        detail = (
            f"{locate(int(np.argmax(changed)))}: this day has {ends[changed][0] // length} periods, as when the clocks "
            "change. Set timezone, such as Europe/London."
        )
        raise ForecastError("invalid_timestamp", detail, "/timezone")
    return Stamps(days.wall + passed)
