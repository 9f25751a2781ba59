"""A file as a grid, whatever it was saved as: every cell as it looks, and typed cells as they are stored."""

from dataclasses import dataclass, field, replace

import polars as pl

from engine.core.errors import Notice
from service.tables.kinds import NUMBER, TEXT, kind_of

ROW = "row"
SECONDS_PER_CELL, SECONDS_PER_COLUMN, SECONDS_PER_SHEET = 1e-6, 4e-4, 0.02
# The first cells of each column are judged one by one, at a far higher price.
SECONDS_PER_JUDGED_CELL, JUDGED_ROWS = 2e-5, 40
SHORTEST_LIST = 3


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
    numbers: dict[str, pl.Series] = field(default_factory=dict)
    """Beside the frame's columns, the cells stored as numbers. Their text shows the layout, and gives no value."""
    moments: dict[str, pl.Series] = field(default_factory=dict)
    """Likewise for columns stored as dates: the local `wall` clock and its `offset`, in seconds."""
    other_sheets: list["Cells"] = field(default_factory=list)
    """The workbook's further sheets with numbers, where none was asked for."""

    @property
    def seconds(self) -> float:
        """An estimate of the time to find the series."""
        rows = self.frame.height
        judging = SECONDS_PER_JUDGED_CELL * min(rows, JUDGED_ROWS)
        own = self.frame.width * (SECONDS_PER_COLUMN + judging + SECONDS_PER_CELL * rows)
        return own + sum(SECONDS_PER_SHEET + sheet.seconds for sheet in self.other_sheets)

    def beside(self, body: pl.DataFrame, stored: pl.Series) -> pl.Series:
        """The stored cells of those rows of the frame that `body` still has."""
        return stored if body.height == stored.len() else stored.gather(self.frame[ROW].search_sorted(body[ROW]))


def trimmed(texts: pl.Expr) -> pl.Expr:
    return texts.str.strip_chars().replace("", None)


def as_grid(frame: pl.DataFrame, first_row: int = 1) -> pl.DataFrame:
    return frame.select(trimmed(pl.all())).with_row_index(ROW, first_row)


def upright(cells: Cells) -> Cells:
    """A lone row of numbers, with or without a name before it, is one series and not many of one value."""
    frame = cells.frame
    if cells.names is not None or frame.width <= SHORTEST_LIST or frame.height > SHORTEST_LIST:
        return cells
    rows = [[cell for cell in row[1:] if cell is not None] for row in frame.rows()]
    listed = [at for at, row in enumerate(rows) if len(row) > 1]
    if len(listed) != 1 or any(rows[listed[0] + 1 :]):
        return cells
    at, kinds = listed[0], [kind_of(cell) for cell in rows[listed[0]]]
    if kinds.count(NUMBER) < SHORTEST_LIST or kinds[0] not in (NUMBER, TEXT) or TEXT in kinds[1:]:
        return cells
    stored = [cells.numbers[key][at] if key in cells.numbers else None for key in frame.columns[1:]]
    column = pl.DataFrame({"0": frame.row(at)[1:]}, {"0": pl.String})
    return replace(cells, frame=as_grid(column), numbers={"0": pl.Series(stored, dtype=pl.Float64)})
