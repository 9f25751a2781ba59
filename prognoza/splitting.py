"""Cuts a large frame into parts that hold whole series."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

SAMPLE_ROWS = 20_000
_NUMBER = "\x1fseries"


def sample(table: pl.DataFrame) -> pl.DataFrame:
    """Enough of its start, end and middle to show what each column is, however the rows are sorted."""
    places = np.arange(table.height)
    stride = max(table.height // SAMPLE_ROWS, 1)
    return table.filter((places < SAMPLE_ROWS) | (places >= table.height - SAMPLE_ROWS) | (places % stride == 0))


@dataclass(frozen=True, eq=False)
class Splitter:
    numbered: pl.DataFrame
    """The frame, with each row's series numbered in order of first appearance."""
    sizes: Sequence[int]
    latest: Collection[int]
    """The series with the frame's last row and last value. Every part gets them: others are measured against those."""

    @classmethod
    def of(cls, table: pl.DataFrame, reading: Mapping[str, Any], repeats_allowed: bool) -> "Splitter | None":
        """None unless the sample's id columns tell all of the frame's series apart."""
        ids, dates = reading["id_columns"], reading["date_columns"]
        if reading["layout"] != "long" or not ids or not {*ids, *dates} <= set(table.columns):
            return None
        if any(table[name].has_nulls() for name in ids) or len(dates) > 1:
            return None
        if dates and not repeats_allowed and table.select(*ids, *dates).is_duplicated().any():
            return None
        names = table.group_by(ids, maintain_order=True).agg(pl.len().alias(f"{_NUMBER} size")).with_row_index(_NUMBER)
        numbered = table.join(names.select(*ids, _NUMBER), ids, how="left", maintain_order="left")
        latest = set[int]()
        if dates:
            # The last rows of a series may hold only its drivers' future.
            valued = numbered.filter(pl.any_horizontal(pl.col(reading["value_columns"]).is_not_null()))
            moments = table[dates[0]]
            if moments.dtype == pl.String and not moments.str.contains(r"^\d{4}-").all():
                return None
            latest = {rows[_NUMBER][rows[dates[0]].arg_max() or 0] for rows in (numbered, valued) if rows.height}
        return cls(numbered, names[f"{_NUMBER} size"].to_list(), latest)

    def spans(self, most_rows: int, most_series: int) -> list[range]:
        starts, rows = [0], 0
        for number, size in enumerate(self.sizes):
            if rows and (rows + size > most_rows or number - starts[-1] >= most_series):
                starts.append(number)
                rows = 0
            rows += size
        return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(self.sizes)], strict=True)]

    def rows_of(self, span: range, also: Collection[int] = ()) -> pl.DataFrame:
        number = pl.col(_NUMBER)
        wanted = number.is_between(span.start, span.stop, closed="left")
        return self.numbered.filter(wanted | number.is_in(list(also))).drop(_NUMBER)
