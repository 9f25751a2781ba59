"""Tables that are already in memory, with their types."""

from dataclasses import replace

import polars as pl

from service.schemas.table import Reading, ReadOptions
from service.tables.contents import FileSeries
from service.tables.parquet import frame_cells
from service.tables.reader import read_table


def read_frame(frame: pl.DataFrame, options: ReadOptions) -> tuple[list[FileSeries], Reading]:
    """Its columns are found as a file's are."""
    return read_table(replace(frame_cells(frame), format="frame"), options)
