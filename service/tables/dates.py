"""A column of text to timestamps. Each distinct date, and each distinct time, is parsed once."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.core.arrays import Ints, sorted_distinct
from engine.core.errors import ForecastError
from engine.data.dates.calendar import month_of
from engine.data.dates.frequency import DAY
from engine.data.dates.parsing import Stamps
from service.tables.date_forms import TIME_SUFFIX, date_fields, day_number, time_of_day
from service.tables.numbers import Locate

EXCEL_1970 = 25_569
# Excel's day numbers for 1927 to 2118, and Unix times in seconds or milliseconds from 1973.
SERIAL, UNIX = r"^[1-7][0-9]{4}([.,][0-9]+)?$", r"^[1-9][0-9]{8,9}([0-9]{3})?$"
UNKNOWN = np.iinfo(np.int64).min


@dataclass(frozen=True, eq=False)
class ParsedDates:
    stamps: Stamps
    valid: np.ndarray
    order: str | None


def distinct(cells: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct cells in order of appearance, and each cell's place among them."""
    values = cells.unique(maintain_order=True)
    return values, cells.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.int64)


def _filled_share(days: Ints) -> float:
    """How much of their span the dates fill, at the step that suits them best."""
    days = sorted_distinct(days)
    months = sorted_distinct(month_of(days))
    steps = months if months.size == days.size else days
    return float(steps.size / (np.ptp(steps) // max(np.gcd.reduce(np.diff(steps)), 1) + 1))


def _order(texts: list[str], readings: dict[str, Ints], where: str) -> str:
    counts = {order: np.count_nonzero(days != UNKNOWN) for order, days in readings.items()}
    if counts["day_first"] != counts["month_first"]:
        return max(counts, key=counts.__getitem__)
    first, second = (days[days != UNKNOWN] for days in readings.values())
    if np.array_equal(first, second):
        return "day_first"
    # 01/02/2023 … 01/12/2024 is every month, or twelve days of two Januaries.
    shares = {"day_first": _filled_share(first), "month_first": _filled_share(second)}
    if max(shares.values()) > 0.7 and min(shares.values()) < 0.4:
        return max(shares, key=shares.__getitem__)
    example = texts[int(np.argmax(readings["day_first"] != readings["month_first"]))]
    if "." in example:
        return "day_first"
    detail = f"{where}: {example!r} may have the day or the month first. Set date_order to day_first or month_first."
    raise ForecastError("ambiguous_date", detail, "/date_order")


def _days(cells: pl.Series, order: str | None, locate: Locate) -> tuple[Ints, str | None]:
    values, which = distinct(cells)
    texts = values.to_list()
    fields = [date_fields(text, numeric=True) if len(text) < 64 else None for text in texts]

    def read(day_first: bool) -> Ints:
        days = (None if found is None else day_number(found, day_first) for found in fields)
        return np.array([UNKNOWN if day is None else day for day in days], np.int64)

    if not any(found and "a" in found for found in fields):
        return read(True)[which], None
    readings = {"day_first": read(True), "month_first": read(False)}
    differing = int(np.argmax((readings["day_first"] != readings["month_first"])[which]))
    order = order or _order(texts, readings, locate(differing))
    return readings[order][which], order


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
    cells = cells.fill_null("")
    if cells.head(100).str.contains(f"{SERIAL}|{UNIX}").any() and (numeric := _from_numbers(cells)):
        return numeric
    timed = cells.str.contains(":", literal=True).any()
    dates = cells.str.replace(TIME_SUFFIX, "") if timed else cells
    days, order = _days(dates, order, locate)
    valid = days != UNKNOWN
    wall = np.where(valid, days, 0) * DAY
    if not timed:
        return ParsedDates(Stamps(wall), valid, order)
    values, which = distinct(pl.select(pl.lit(cells).str.strip_prefix(pl.lit(dates))).to_series())
    times = [time_of_day(text) if text else (0, None) for text in values]
    valid &= np.array([time is not None for time in times])[which]
    wall += np.array([time[0] if time else 0 for time in times])[which]
    offsets = np.array([UNKNOWN if time is None or time[1] is None else time[1] for time in times])[which]
    if (offsets[valid] == UNKNOWN).all():
        return ParsedDates(Stamps(wall), valid, order)
    if (mixed := valid & (offsets == UNKNOWN)).any():
        detail = f"{locate(int(mixed.argmax()))}: this time has no UTC offset, and others have. Give it on all or none."
        raise ForecastError("mixed_offsets", detail)
    return ParsedDates(Stamps(wall, offsets), valid, order)
