"""Parquet files."""

import io

import polars as pl

from service.problems import too_large
from service.tables.cells import Cells, as_grid
from service.tables.errors import no_data, unreadable

DAMAGED = "The Parquet file is damaged or cut short."
LONGEST_TEXT = 1000


def _as_text(name: str, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Datetime):
        return pl.col(name).dt.to_string("%Y-%m-%dT%H:%M:%S%:z" if kind.time_zone else "%Y-%m-%dT%H:%M:%S")
    if kind.is_nested() or kind in (pl.Binary, pl.Duration, pl.Object):
        return pl.when(pl.col(name).is_not_null()).then(pl.lit("?"))
    return pl.col(name).cast(pl.String).str.slice(0, LONGEST_TEXT)


def _type_name(kind: pl.DataType) -> str | None:
    named = {
        "integer": kind.is_integer(),
        "float": kind.is_float(),
        "boolean": kind == pl.Boolean,
        "date": kind == pl.Date,
    }
    return next((name for name, fits in named.items() if fits), None)


def frame_cells(frame: pl.DataFrame, first_row: int = 1) -> Cells:
    # pandas saves an unnamed index as a column, which matters only if it holds the dates.
    frame = frame.drop(
        name for name, kind in frame.schema.items() if name.startswith("__index_level_") and kind.is_integer()
    )
    if frame.is_empty():
        raise no_data("The file is empty.")
    names, kinds = frame.columns, frame.dtypes
    frame.columns = keys = [str(position) for position in range(frame.width)]
    zones = [kind.time_zone for kind in kinds if isinstance(kind, pl.Datetime) and kind.time_zone]
    return Cells(
        as_grid(frame.select(_as_text(key, kind).alias(key) for key, kind in zip(keys, kinds, strict=True)), first_row),
        "parquet",
        names=dict(zip(keys, names, strict=True)),
        timezone=zones[0] if zones and "/" in zones[0] else None,
        types={key: name for key, kind in zip(keys, kinds, strict=True) if (name := _type_name(kind))},
    )


def read_parquet(data: bytes, most_cells: int) -> Cells:
    try:
        table = pl.scan_parquet(io.BytesIO(data))
        if table.select(pl.len()).collect().item() * len(table.collect_schema()) > most_cells:
            raise too_large("The number of cells in a file", "max_items", most_cells)
        frame = table.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise unreadable(DAMAGED) from None
    return frame_cells(frame)
