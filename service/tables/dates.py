"""A column of text to timestamps. Each distinct date, and each distinct time, is parsed once."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.core.arrays import Ints, Mask
from engine.core.errors import ForecastError
from engine.data.dates.frequency import DAY
from engine.data.dates.parsing import Stamps
from service.tables.date_forms import (
    FINER,
    FISCAL_YEAR,
    RANGE_END,
    TIME_SUFFIX,
    date_fields,
    grain,
    is_fiscal_year,
    time_of_day,
    with_quarters,
)
from service.tables.date_order import UNKNOWN, ordered_days
from service.tables.numbers import Locate

EXCEL_1970 = 25_569
# Excel's day numbers for 1927 to 2118, and Unix times in seconds or milliseconds from 1973.
SERIAL, UNIX = r"^[1-7][0-9]{4}([.,][0-9]+)?$", r"^[1-9][0-9]{8,9}([0-9]{3})?$"
# A year, month, day and hour with nothing between them, and perhaps minutes and seconds.
COMPACT_TIME = r"^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))[T:]?([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?$"
SAMPLED_CELLS = 1000


@dataclass(frozen=True, eq=False)
class ParsedDates:
    stamps: Stamps
    valid: np.ndarray
    order: str | None
    grains: Ints | None = None
    """Where years or quarters are listed among shorter periods: the length that each date names."""

    def take(self, rows: Mask | Ints) -> "ParsedDates":
        at = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        grains = None if self.grains is None else self.grains[at]
        return ParsedDates(self.stamps.take(at), self.valid[at], self.order, grains)


def distinct(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct cells in order of appearance, and each cell's place among them."""
    values = cells.unique(maintain_order=True)
    return values, cells.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.int64)


def _days(cells: pl.Series, order: str | None, locate: Locate) -> tuple[Ints, str | None, Ints | None]:
    values, which = distinct(cells)
    texts = values.to_list()
    fields = with_quarters([date_fields(text, numeric=True) if len(text) < 64 else None for text in texts])
    days, order = ordered_days(texts, fields, order, lambda at: locate(int(np.argmax(which == at))))
    grains = np.array([grain(found) if found else FINER for found in fields], np.int64)
    mixed = np.unique(grains[days != UNKNOWN]).size > 1
    return days[which], order, grains[which] if mixed else None


def stored_dates(moments: pl.Series) -> ParsedDates:
    """Of a column that the file stores as dates."""
    parts = moments.struct.unnest()
    wall, *offsets = (column.fill_null(0).to_numpy() for column in parts)
    return ParsedDates(Stamps(wall, *offsets), parts["wall"].is_not_null().to_numpy(), None)


def _spelled_out(cells: pl.Series) -> pl.Series:
    """With ranges cut to their starts, and compact times set apart."""
    sample = cells.gather_every(cells.len() // SAMPLED_CELLS + 1)
    if sample.str.contains(RANGE_END).any():
        return cells.str.replace(RANGE_END, "${1}")
    # 2005-06 is a month, but not between 2004-05 and 2006-07.
    years = sample.filter(sample.str.contains(FISCAL_YEAR)).unique()
    if years.len() > 1 and all(map(is_fiscal_year, years)):
        return cells.str.replace(FISCAL_YEAR, "${1}")
    # Ten digits are also a Unix time, but few of those look like a date and an hour.
    if sample.str.contains(COMPACT_TIME).sum() > 0.9 * int(sample.str.contains(r"^\d{8}").sum()):
        spaced = cells.str.replace(COMPACT_TIME, "${1} ${2}:${3}:${4}")
        return spaced.str.replace("::$", ":00").str.strip_suffix(":")
    return cells


def _from_numbers(cells: pl.Series) -> ParsedDates | None:
    serial, unix = cells.str.contains(SERIAL), cells.str.contains(UNIX)
    if max(serial.sum(), unix.sum()) * 2 <= cells.len():
        return None
    numbers = (
        cells.str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0).fill_nan(0).clip(0, 1e13).to_numpy()
    )
    if serial.sum() > unix.sum():
        return ParsedDates(Stamps(np.rint((numbers - EXCEL_1970) * DAY).astype(np.int64)), serial.to_numpy(), None)
    seconds = np.where(numbers > 1e11, numbers // 1000, numbers).astype(np.int64)
    return ParsedDates(Stamps(seconds, np.zeros(seconds.size, np.int64)), unix.to_numpy(), None)


def parse_dates(cells: pl.Series, order: str | None, locate: Locate) -> ParsedDates:
    cells = _spelled_out(cells.fill_null(""))
    if cells.head(100).str.contains(f"{SERIAL}|{UNIX}").any() and (numeric := _from_numbers(cells)):
        return numeric
    timed = cells.str.contains(":", literal=True).any()
    dates = cells.str.replace(TIME_SUFFIX, "") if timed else cells
    days, order, grains = _days(dates, order, locate)
    valid = days != UNKNOWN
    wall = np.where(valid, days, 0) * DAY
    if not timed:
        return ParsedDates(Stamps(wall), valid, order, grains)
    values, which = distinct(pl.select(pl.lit(cells).str.strip_prefix(pl.lit(dates))).to_series())
    times = [time_of_day(text) if text else (0, None) for text in values]
    valid &= np.array([time is not None for time in times])[which]
    wall += np.array([time[0] if time else 0 for time in times])[which]
    offsets = np.array([UNKNOWN if time is None or time[1] is None else time[1] for time in times])[which]
    if (offsets[valid] == UNKNOWN).all():
        return ParsedDates(Stamps(wall), valid, order, grains)
    if (mixed := valid & (offsets == UNKNOWN)).any():
        detail = f"{locate(int(mixed.argmax()))}: this time has no UTC offset, and others have. Give it on all or none."
        raise ForecastError("mixed_offsets", detail)
    return ParsedDates(Stamps(wall, offsets), valid, order, grains)
