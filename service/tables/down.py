"""Tables whose periods run down the rows: one column, series side by side, or long format."""

import numpy as np
import polars as pl

from engine.core.arrays import Ints, Matrix
from service.schemas.table import ReadOptions
from service.tables.cells import ROW, Cells
from service.tables.contents import split_series
from service.tables.errors import no_data
from service.tables.extraction import Extraction, numbers_in, without_blanks
from service.tables.groups import SEPARATOR, VARIABLE, choose_ids, series_keys, total_rows
from service.tables.header import Table
from service.tables.ledger import Ledger
from service.tables.roles import Columns, Roles, assign_roles
from service.tables.rows import dated_rows, repeats_header, set_aside, undated_rows
from service.tables.words import is_total, mentions_total


def _total_columns(table: Table, keys: list[str], matrix: Matrix) -> list[str]:
    """Those named as totals whose values are the others' sum, or mean."""
    named = np.array([mentions_total(table.names[key]) for key in keys])
    if not named.any() or named.all():
        return []
    others, found = np.nansum(matrix[~named], axis=0), []
    for key, column in zip(np.array(keys)[named].tolist(), matrix[named], strict=True):
        seen = column == column
        adds_up = any(
            np.allclose(column[seen], others[seen] / count, 0.01, len(keys) / 2) for count in (1, (~named).sum())
        )
        if (
            (adds_up and (~named).sum() > 1)
            or (is_total(table.names[key]) and (adds_up or not seen.any()))
            or (named.sum() > 1 and (~named).sum() > 2)
        ):
            found.append(key)
    return found


def _first_value_is_id(body: pl.DataFrame, roles: Roles, columns: Columns, times: Ints | None) -> bool:
    """Whole numbers that tell the rows of each repeated date apart are ids, whatever their column is called."""
    if times is None or roles.labels or len(roles.values) < 2 or not columns.mostly(roles.values[0], r"\d+"):
        return False
    pairs = pl.DataFrame({"id": body[roles.values[0]], "time": times})
    ids, dates = pairs["id"].n_unique(), pairs["time"].n_unique()
    return 1.3 * dates <= times.size and pairs.n_unique() == times.size and ids * dates <= 2 * times.size


def _ignore_rest(table: Table, used: list[str], ledger: Ledger) -> None:
    known = {column.name for column in ledger.columns}
    for key, name in table.names.items():
        if key not in used and name not in known:
            ledger.ignore(name, "neither a date, an id nor values")


def read_down(cells: Cells, table: Table, columns: Columns, options: ReadOptions, ledger: Ledger) -> Extraction:
    roles = assign_roles(table, columns, options)
    body = without_blanks(table, ledger, keep_as_gaps=not roles.dates and not roles.labels and roles.order is None)
    body = set_aside(body, repeats_header(table, body, roles), "repeated header", ledger)
    if not options.keep_totals:
        body = set_aside(body, total_rows(body, roles.labels), "total", ledger)
    stamps, date_order, times = None, None, None
    if roles.dates and not body.is_empty():
        body, stamps, date_order = dated_rows(table, body, roles, options, ledger)
        times = stamps.instants
    else:
        body = undated_rows(table, body, roles, ledger)
        if roles.order is not None and not (steps := body[roles.order].cast(pl.Float64, strict=False)).has_nulls():
            times = steps.to_numpy().astype(np.int64)
    if body.is_empty():
        raise no_data()
    labels, values = roles.labels, roles.values
    if options.id_columns is None and options.value_columns is None and _first_value_is_id(body, roles, columns, times):
        labels, values = values[:1], values[1:]
    ids = (
        labels
        if options.id_columns is not None
        else choose_ids(table, body, labels, times, options.aggregate is not None)
    )
    matrix, decimal = numbers_in(cells, table, body, values + roles.regressors, options)
    drivers = dict(zip((table.names[key] for key in roles.regressors), matrix[len(values) :], strict=True))
    totals = (
        [] if options.keep_totals or options.value_columns else _total_columns(table, values, matrix[: len(values)])
    )
    for key in totals:
        ledger.ignore(table.names[key], "total")
    kept = {key: column for key, column in zip(values, matrix, strict=False) if key not in totals}
    keys, codes = series_keys(table, body, ids, ledger)
    rows = body[ROW].to_numpy().astype(np.int64)
    if times is not None and not drivers and np.isfinite(matrix).any():
        wanted = times <= times[np.isfinite(matrix).any(axis=0)].max()
        ledger.skip(rows[~wanted].tolist(), "no values yet")
        if not wanted.all():
            kept, stamps = (
                {key: column[wanted] for key, column in kept.items()},
                stamps and stamps.take(np.flatnonzero(wanted)),
            )
            codes, rows, times = codes[wanted], rows[wanted], times[wanted]
    if stamps is None:
        unused = [table.names[key] for key in labels if key not in ids]
        cause = f"The labels in {unused[0]!r} are not calendar dates" if unused else "No dates were found"
        ledger.warn(
            "no_dates",
            f"{cause}, so the values were taken in {'row order' if times is None else 'the order of their numbers'}.",
        )
    by_column = [
        split_series(
            [SEPARATOR.join([*own.values()] + [table.names[key]] * (len(kept) > 1 or not ids)) for own in keys],
            codes,
            column,
            rows,
            stamps,
            times,
            drivers,
            [{**own, VARIABLE: table.names[key]} for own in keys] if ids and len(kept) > 1 else keys,
        )
        for key, column in kept.items()
    ]
    dates = [*roles.dates.values(), *([roles.order] if roles.order else [])]
    _ignore_rest(table, [*dates, *ids, *kept, *roles.regressors], ledger)
    series = [item for group in zip(*by_column, strict=True) for item in group]
    layout = "long" if ids else "wide" if len(kept) > 1 else "single"
    return Extraction(series, layout, dates, ids, list(kept), roles.regressors, decimal, date_order, stamps, rows.size)
