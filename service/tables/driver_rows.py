"""With periods across the columns, a driver is a row: beside its series' own, or one for them all."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.core.arrays import Floats, Mask, Matrix
from service.schemas.table import ReadOptions
from service.tables.cells import Cells
from service.tables.drivers import coded
from service.tables.errors import bad_option
from service.tables.extraction import has_number, numbers_in, stacked
from service.tables.groups import filled_down
from service.tables.header import Table


@dataclass(frozen=True)
class DriverRows:
    column: str | None
    """The one that says what each row measures."""
    names: list[str]

    def among(self, body: pl.DataFrame) -> Mask:
        if self.column is None:
            return np.zeros(body.height, bool)
        return body[self.column].is_in(self.names).fill_null(False).to_numpy()

    def split(self, body: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The series' rows and the drivers'."""
        body = filled_down(body, keys) if self.names else body
        return body.filter(~self.among(body)), body.filter(self.among(body))

    def values(
        self, cells: Cells, table: Table, body: pl.DataFrame, rows: pl.DataFrame, keys: list[str], options: ReadOptions
    ) -> tuple[dict[str, Floats], dict[str, list[str]]]:
        """Each driver at every cell of the series' rows, and the labels of those that are text."""
        shared, found = [key for key in keys if key != self.column], {}
        labels: dict[str, list[str]] = {}
        for name in self.names:
            own = rows.filter(pl.col(self.column or "") == name)
            matrix: Matrix
            if has_number(own, table.periods).any():
                matrix = numbers_in(cells, table, own, table.periods, options)[0]
            else:
                codes, known = coded(stacked(own, table.periods))
                matrix = codes.reshape(len(table.periods), own.height)
                labels |= {name: known} if known else {}
            places = {row: at for at, row in enumerate(own.select(shared).rows())}
            if own.height > 1 and len(places) < own.height:
                raise bad_option("regressor_columns", f"Two rows give {name[:40]!r} for one series. Keep one.")
            # A series with no row of its own gets the added column of gaps, and is refused when it is built.
            chosen = (
                [0] * body.height if own.height == 1 else [places.get(row, -1) for row in body.select(shared).rows()]
            )
            found[name] = np.pad(matrix, ((0, 0), (0, 1)), constant_values=np.nan)[:, chosen].ravel()
        return found, labels


def find_driver_rows(table: Table, labels: list[str], given: list[str]) -> DriverRows:
    if not given or given == ["none"]:
        return DriverRows(None, [])
    known: dict[str, str] = {}
    for key in labels:
        known = {name.lower(): name for name in table.body[key].drop_nulls().unique(maintain_order=True)}
        wanted = [
            part.strip() for item in map(str.lower, given) for part in ([item] if item in known else item.split(","))
        ]
        if all(name in known for name in wanted):
            return DriverRows(key, [known[name] for name in dict.fromkeys(wanted)])
    listed = ", ".join(repr(name[:40]) for name in list(known.values())[:20]) or "none"
    detail = f"A driver is a row in this layout, and none is named {given[0][:40]!r}. The rows are: {listed}."
    raise bad_option("regressor_columns", detail)
