"""What the two layouts share."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.core.arrays import Mask, Matrix
from engine.data.dates.parsing import Stamps
from service.schemas.table import ReadOptions
from service.tables.cells import ROW, Cells
from service.tables.contents import FileSeries
from service.tables.header import Table
from service.tables.ledger import Ledger
from service.tables.numbers import parse_numbers


@dataclass(frozen=True, eq=False)
class Extraction:
    """The series, and the keys of the columns that gave them."""

    series: list[FileSeries]
    layout: str
    dates: list[str]
    ids: list[str]
    values: list[str]
    regressors: list[str]
    decimal: str
    date_order: str | None
    stamps: Stamps | None
    rows: int


def stacked(body: pl.DataFrame, keys: list[str]) -> pl.Series:
    return pl.concat([body[key] for key in keys], rechunk=True)


def has_number(body: pl.DataFrame, keys: list[str]) -> Mask:
    """For each row, whether any of these cells starts like a number."""
    found = stacked(body, keys).str.contains(r"^\W*(\w{1,3}\W+)?\d[^\p{L}]*(\p{L}{1,3}\W*\d*)?$").fill_null(False)
    return np.asarray(found.to_numpy().reshape(len(keys), body.height).any(axis=0))


def without_blanks(table: Table, ledger: Ledger, keep_as_gaps: bool) -> pl.DataFrame:
    """With nothing else to mark time, a blank row among the values is a gap, unless every other row is one."""
    body = table.body
    blank = np.asarray(
        stacked(body, list(table.names)).is_null().to_numpy().reshape(len(table.names), body.height).all(axis=0)
    )
    if keep_as_gaps and blank.any() and not blank.all():
        numeric = np.flatnonzero(has_number(body, list(table.names)))
        inside = slice(numeric[0], numeric[-1]) if numeric.size else slice(0)
        if blank[inside].any() and not (blank[inside][1::2].all() and numeric.size > 2):
            ledger.warn(
                "blank_rows_as_gaps", f"Blank rows among the values ({blank[inside].sum()}) were taken as gaps."
            )
            blank[inside] = False
    ledger.skip(body[ROW].filter(blank), "blank")
    return body.filter(~blank) if blank.any() else body


def numbers_in(
    cells: Cells, table: Table, body: pl.DataFrame, keys: list[str], options: ReadOptions
) -> tuple[Matrix, str]:
    """A row for each column, and the decimal mark."""

    def locate(at: int) -> str:
        return table.place(body[ROW][at % body.height], keys[at // body.height])

    values, decimal = parse_numbers(
        stacked(body, keys), options.decimal, cells.delimiter != ";", locate, typed=cells.format != "csv"
    )
    return values.reshape(len(keys), body.height), decimal
