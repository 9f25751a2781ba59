"""Tables that are already in memory, with their types."""

from dataclasses import replace

import polars as pl

from service.schemas.table import Reading, ReadOptions
from service.tables.contents import FileSeries
from service.tables.parquet import frame_cells
from service.tables.reader import read_table

_KEY_TYPES = {"integer": pl.Int64, "float": pl.Float64}


def read_frame(frame: pl.DataFrame, options: ReadOptions) -> tuple[list[FileSeries], Reading]:
    """Its columns are found as a file's are."""
    return read_table(replace(frame_cells(frame), format="frame"), options)


def typed_key(texts: pl.Series, key_type: str) -> pl.Series:
    """A column of keys in the type that `Reading.key_types` names. It stays text if that would lose any."""
    if key_type == "boolean":
        typed = texts.replace_strict({"true": True, "false": False}, default=None, return_dtype=pl.Boolean)
    elif key_type == "date":
        typed = texts.str.to_date("%Y-%m-%d", strict=False)
    else:
        typed = texts.cast(_KEY_TYPES.get(key_type, pl.String), strict=False)
    return typed if typed.null_count() == texts.replace("", None).null_count() else texts
