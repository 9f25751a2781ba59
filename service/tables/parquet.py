"""Parquet files, and the typed tables that they hold."""

import io
import re
from pathlib import Path

import polars as pl

from service.problems import too_large
from service.tables.cells import ROW, Cells, trimmed
from service.tables.delimited import MOST_COLUMNS
from service.tables.errors import no_data, unreadable

DAMAGED = "The Parquet file is damaged or cut short."
LONGEST_TEXT, LONG_TEXT = 1000, 64
_SAVED_INDEX = re.compile(r"__(index_level_\d+|null_dask_index)__")
_SECOND, _HOUR = 1000, 3_600_000


def _moments(column: pl.Series, offset: int | None) -> pl.Series:
    def seconds(times: pl.Series) -> pl.Series:
        return (times.dt.epoch("ms") + _SECOND // 2) // _SECOND

    instants = seconds(column)
    if offset is None and getattr(column.dtype, "time_zone", None) is None:
        return pl.DataFrame({"wall": instants}).to_struct()
    wall = seconds(column.dt.replace_time_zone(None)) + (offset or 0)
    return pl.DataFrame({"wall": wall, "offset": wall - instants}).to_struct()


def _is_usable(kind: pl.DataType) -> bool:
    return (
        kind.is_numeric() or kind.is_temporal() or kind in (pl.String, pl.Binary, pl.Boolean, pl.Categorical, pl.Enum)
    )


def _shown(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%:z" if kind.time_zone else "%Y-%m-%dT%H:%M:%S")
    if kind == pl.Duration:
        return _as_numbers(column).cast(pl.String)
    if kind == pl.Binary:
        try:
            column = column.cast(pl.String)
        except pl.exceptions.PolarsError:
            column = column.bin.encode("hex")
    return pl.select(trimmed(pl.lit(column).cast(pl.String).str.slice(0, LONGEST_TEXT))).to_series()


def _as_text(column: pl.Series) -> pl.Series:
    """Dates and long texts repeat, so each is written once and shared by its rows."""
    long = column.dtype in (pl.String, pl.Binary) and column.cast(pl.Binary).bin.size().gt(LONG_TEXT).any()
    if not (long or column.dtype in (pl.Date, pl.Datetime, pl.Categorical, pl.Enum)):
        return _shown(column)
    same = column.hash()
    firsts = same.arg_unique()
    return _shown(column.gather(firsts)).gather(same.replace_strict(same.gather(firsts), range(firsts.len())))


def _as_numbers(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        return pl.Series(column.dt.total_milliseconds().to_numpy() / _HOUR, nan_to_null=True)
    # A short float is widened to the decimal that it stands for: 0.1, and not 0.10000000149.
    return (column.cast(pl.String) if column.dtype == pl.Float32 else column).cast(pl.Float64)


def _type_name(kind: pl.DataType) -> str | None:
    named = {
        "integer": kind.is_integer(),
        "float": kind.is_float(),
        "boolean": kind == pl.Boolean,
        "date": kind == pl.Date,
    }
    return next((name for name, fits in named.items() if fits), None)


def frame_cells(frame: pl.DataFrame, first_row: int = 1, offsets: dict[str, int] | None = None) -> Cells:
    """`offsets` are those of the UTC columns whose own zone is a fixed offset."""
    # pandas and Dask save an unnamed index as a column, which matters only if it holds the dates.
    frame = frame.drop(
        name for name, kind in frame.schema.items() if _SAVED_INDEX.fullmatch(name) and kind.is_integer()
    )
    columns = {str(position): column for position, column in enumerate(frame) if _is_usable(column.dtype)}
    if frame.is_empty() or not columns:
        raise no_data("The file is empty.")
    zones = [kind.time_zone for kind in frame.dtypes if isinstance(kind, pl.Datetime) and kind.time_zone]
    return Cells(
        pl.DataFrame({key: _as_text(column) for key, column in columns.items()}).with_row_index(ROW, first_row),
        "parquet",
        names={key: column.name for key, column in columns.items()},
        timezone=zones[0] if zones and zones[0] != "UTC" else None,
        types={key: name for key, column in columns.items() if (name := _type_name(column.dtype))},
        numbers={
            key: _as_numbers(column)
            for key, column in columns.items()
            if column.dtype.is_numeric() or column.dtype == pl.Duration
        },
        moments={
            key: _moments(column, (offsets or {}).get(column.name))
            for key, column in columns.items()
            if column.dtype in (pl.Date, pl.Datetime)
        },
    )


def can_be_scanned(path: Path) -> bool:
    """Whether polars knows every column's type, and so can read the file a part at a time."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from service.tables.arrow_types import is_ordinary

    try:
        return all(map(is_ordinary, pq.read_schema(path)))
    except (pa.ArrowException, OSError):
        raise unreadable(DAMAGED) from None


def read_parquet(data: bytes, most_cells: int) -> Cells:
    # Arrow is large, and only this format needs it.
    import pyarrow as pa
    import pyarrow.parquet as pq

    from service.tables.arrow_types import is_ordinary, read_by_arrow

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        schema = file.schema_arrow
        if file.metadata.num_rows * len(schema) > most_cells or len(schema) > MOST_COLUMNS:
            raise too_large("The number of cells in a file (in up to 20,000 columns)", "max_items", most_cells)
        if all(map(is_ordinary, schema)):
            return frame_cells(pl.read_parquet(io.BytesIO(data)))
        frame, offsets = read_by_arrow(pa.BufferReader(data), schema)
        return frame_cells(frame, offsets=offsets)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pa.ArrowException, OSError, UnicodeError):
        raise unreadable(DAMAGED) from None
