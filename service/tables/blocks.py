"""Tables stacked under one another, each with its own title and the same header."""

from dataclasses import replace

import polars as pl

from service.tables.cells import ROW, Cells
from service.tables.header import Table

BLOCK = "block"
MOST_BLOCKS, TITLE_ROWS = 1000, 2


def _title(frame: pl.DataFrame, header_row: int) -> str | None:
    at = int(frame[ROW].search_sorted(header_row))
    for _, *row in reversed(frame[max(at - TITLE_ROWS, 0) : at].rows()):
        if filled := list(filter(None, row)):
            return str(filled[0]) if len(filled) == 1 else None
    return None


def with_block_titles(cells: Cells, table: Table) -> Table:
    """Where the blocks cover the same dates, their titles become a column, which can then name the series."""
    first, *others = table.names
    if table.header_row is None or table.periods or not others:
        return table
    body = table.body
    headers = body.filter(pl.col(key) == table.names[key] for key in (first, others[0]))[ROW].to_list()
    if not 0 < len(headers) <= MOST_BLOCKS:
        return table
    titles = [_title(cells.frame, row) for row in (table.header_row, *headers)]
    key = str(int(others[-1]) + 1)
    column = pl.Series(key, titles, pl.String).gather(pl.Series(headers).search_sorted(body[ROW], "right"))
    dated = body.select(first, column).filter(pl.col(first).str.contains(r"\d"))
    if None in titles or BLOCK in table.names.values() or dated.n_unique() == dated[first].n_unique():
        return table
    return replace(table, body=body.with_columns(column), names={**table.names, key: BLOCK})
