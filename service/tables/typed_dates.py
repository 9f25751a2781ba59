"""Columns that a file stores as dates, wholly or among dates written as text."""

import numpy as np
import polars as pl

from engine.core.arrays import Ints, Mask
from engine.core.errors import ForecastError
from engine.data.dates.frequency import DAY
from engine.data.dates.parsing import Stamps
from service.tables.dates import ParsedDates, parse_dates, stored_dates
from service.tables.numbers import Locate

MONTHS_IN_YEAR, FEWEST_OF_EACH = 12, 3


def _require_unswapped(wall: Ints, typed: Mask, locate: Locate, rows: Ints) -> None:
    """A spreadsheet set to the other order makes dates of the first twelve days, wrongly, and leaves the rest text."""
    dates = (wall // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, month = (dates - months).astype(np.int64), months.astype(np.int64) % MONTHS_IN_YEAR
    if min(typed.sum(), (~typed).sum()) < FEWEST_OF_EACH or ((day < MONTHS_IN_YEAR) != typed).any():
        return
    swapped = np.where(typed, (months + (day - month)).astype("datetime64[D]") + month, dates)
    if 2 * np.abs(np.diff(swapped)).sum() < np.abs(np.diff(dates)).sum():
        at = int((swapped != dates).argmax())
        detail = (
            f"{locate(int(rows[at]))}: the workbook stores {dates[at]}, where {swapped[at]} would fit. The spreadsheet "
            "seems to have swapped days and months up to the 12th. Send the file that it was opened from."
        )
        raise ForecastError("invalid_timestamp", detail)


def typed_dates(moments: pl.Series, texts: pl.Series, order: str | None, locate: Locate) -> ParsedDates:
    stored = stored_dates(moments)
    typed = stored.valid
    if not texts.filter(~typed).str.contains(r"\d").any():
        return stored
    # The typed cells' looks still help to tell the order of day and month in the others.
    parsed = parse_dates(texts, order, locate)
    wall, valid = np.where(typed, stored.stamps.wall, parsed.stamps.wall), typed | parsed.valid
    _require_unswapped(wall[valid], typed[valid], locate, np.flatnonzero(valid))
    return ParsedDates(Stamps(wall, parsed.stamps.offsets), valid, parsed.order, parsed.grains)
