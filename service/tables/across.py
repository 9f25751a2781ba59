"""Tables whose periods run across the columns: a row for each series, or for each year of one."""

import numpy as np
import polars as pl

from engine.core.errors import ForecastError
from service.schemas.table import ReadOptions
from service.tables.cells import ROW, Cells
from service.tables.contents import split_series
from service.tables.dates import parse_dates
from service.tables.errors import no_data
from service.tables.extraction import Extraction, has_number, numbers_in, without_blanks
from service.tables.groups import SEPARATOR, series_keys, total_rows
from service.tables.header import Table, is_phase, is_year
from service.tables.ledger import Ledger
from service.tables.roles import Columns
from service.tables.words import is_total, mentions_total


def _data_rows(table: Table, labels: list[str], options: ReadOptions, ledger: Ledger) -> pl.DataFrame:
    body = without_blanks(table, ledger, keep_as_gaps=False)
    numeric = has_number(body, table.periods)
    totals = np.zeros(body.height, bool) if options.keep_totals else total_rows(body, labels)
    ledger.skip(body[ROW].filter(totals), "total")
    ledger.skip(body[ROW].filter(~numeric & ~totals), "no values")
    # A row that only names a group still passes that name down.
    named = body.with_columns(
        pl.when(pl.lit(pl.Series(~numeric & ~totals)).shift())
        .then(pl.coalesce(key, pl.col(key).shift()))
        .otherwise(key)
        .alias(key)
        for key in labels[:-1]
    )
    return named.filter(numeric & ~totals)


def read_across(cells: Cells, table: Table, columns: Columns, options: ReadOptions, ledger: Ledger) -> Extraction:
    before = [key for key in table.names if int(key) < int(table.periods[0]) and not mentions_total(table.names[key])]
    by_phase = is_phase(table.names[table.periods[0]])
    year = next((key for key in before if by_phase and columns.samples[key] and is_year(columns.samples[key][0])), None)
    given = columns.find("id_columns", options.id_columns)
    ids = [key for key in before if key != year and columns.samples[key]] if given is None else given
    body = _data_rows(table, before, options, ledger)
    if body.is_empty():
        raise no_data()
    for key, name in table.names.items():
        if key not in (*ids, year) and key not in table.periods:
            ledger.ignore(name, "total" if is_total(name) else "not a period")
    matrix, decimal = numbers_in(cells, table, body, table.periods, options)
    count, rows = len(table.periods), body[ROW].to_numpy().astype(np.int64)
    keys = None
    if ids:
        keys, codes = series_keys(table, body, ids, ledger)
        names = [SEPARATOR.join(own.values()) for own in keys]
    else:
        names, codes = (
            (["values"], np.zeros(rows.size, np.int64))
            if year
            else ([f"row {row}" for row in rows], np.arange(rows.size))
        )
    headings = [table.names[key] for key in table.periods]
    stamps, order = None, None
    if year or not by_phase:
        texts = (
            [
                f"{heading} {(label or '').removesuffix('.0')}"
                for heading in headings
                for label in body[year].forward_fill()
            ]
            if year
            else headings
        )

        def where(at: int) -> str:
            return (
                table.place(int(rows[at % rows.size]), year)
                if year
                else table.place(table.header_row or 1, table.periods[at])
            )

        parsed = parse_dates(pl.Series(texts), options.date_order, where)
        if not parsed.valid.all():
            at = int(parsed.valid.argmin())
            raise ForecastError("invalid_timestamp", f"{where(at)}: {texts[at][:40]!r} is not a date. Correct it.")
        stamps, order = (
            parsed.stamps if year else parsed.stamps.take(np.repeat(np.arange(count), rows.size)),
            parsed.order,
        )
    else:
        ledger.warn("no_dates", "The periods have no year, so the values were taken in column order.")
    values, times = matrix.ravel(), np.repeat(np.arange(count), rows.size) if stamps is None else stamps.instants
    wanted = np.flatnonzero(times <= times[values == values].max(initial=times.min()))
    stamps = stamps and stamps.take(wanted)
    series = split_series(
        names,
        np.tile(codes, count)[wanted],
        values[wanted],
        np.tile(rows, count)[wanted],
        stamps,
        times[wanted],
        {},
        keys,
    )
    return Extraction(
        series, "across", [year] if year else [], ids, table.periods, [], decimal, order, stamps, rows.size
    )
