"""A file as a grid of text, whatever it was saved as."""

from dataclasses import dataclass, field

import polars as pl

from engine.core.errors import Notice

ROW = "row"


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pl.DataFrame
    """`ROW`, and a column of text for each position, named by it. An empty cell is null."""
    format: str
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    names: dict[str, str] | None = None
    """Where the format itself names the columns."""
    timezone: str | None = None
    notices: list[Notice] = field(default_factory=list)
    types: dict[str, str] = field(default_factory=dict)
    """Of the columns that the format stores as integer, float, boolean or date."""


def as_grid(frame: pl.DataFrame, first_row: int = 1) -> pl.DataFrame:
    trimmed = pl.all().str.strip_chars().replace("", None)
    return frame.select(trimmed).with_row_index(ROW, first_row)
