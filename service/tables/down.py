"""Tables whose periods run down the rows: one column, series side by side, or long format."""

import numpy as np
import polars as pl

from engine.arrays import Ints, Mask, Matrix
from engine.dates.parsing import Stamps
from engine.errors import ForecastError
from service.schemas.table import ReadOptions
from service.tables.cells import ROW, Cells
from service.tables.contents import split_series
from service.tables.dates import parse_dates
from service.tables.errors import no_data
from service.tables.extraction import Extraction, has_number, numbers_in, without_blanks
from service.tables.groups import SEPARATOR, choose_ids, series_names, total_rows
from service.tables.header import Table
from service.tables.kinds import TEXT, kind_of
from service.tables.ledger import Ledger
from service.tables.roles import Columns, Roles, assign_roles, date_text
from service.tables.words import is_total, mentions_total

MERGED_DATES_FROM_SHARE = 0.3


def _set_aside(body: pl.DataFrame, rows: Mask, reason: str, ledger: Ledger) -> pl.DataFrame:
    ledger.skip(body[ROW].filter(rows), reason)
    return body.filter(~rows) if rows.any() else body


def _repeats_header(table: Table, body: pl.DataFrame, roles: Roles) -> Mask:
    keys = [*roles.dates.values(), roles.values[0]]
    return (
        body.select(pl.all_horizontal(pl.col(key) == table.names[key] for key in keys).fill_null(False))
        .to_series()
        .to_numpy()
    )


def _dated_rows(
    table: Table, body: pl.DataFrame, roles: Roles, options: ReadOptions, ledger: Ledger
) -> tuple[pl.DataFrame, Stamps, str | None]:
    key = next(iter(roles.dates.values()))
    numeric, keys = has_number(body, roles.values + roles.regressors), list(roles.dates.values())
    blank = body[key].is_null().to_numpy() & numeric
    if blank.sum() > MERGED_DATES_FROM_SHARE * body.height and (roles.labels or len(keys) > 1):
        ledger.warn("cells_filled_down", f"Empty cells in {table.names[key]!r} took the date above them.")
        body = body.with_columns(pl.when(numeric).then(pl.col(key).forward_fill()).otherwise(key).alias(key))
    texts = body.select(date_text(roles.dates)).to_series()
    parsed = parse_dates(texts, options.date_order, lambda at: table.place(body[ROW][at], key))
    invalid = ~parsed.valid
    if invalid.any():
        words = [key for key in table.names if key not in roles.values or key == next(iter(table.names))]
        totals = invalid & total_rows(body, words, invalid)
        last = np.flatnonzero(parsed.valid)[-1] if parsed.valid.any() else body.height
        # A last row with sums and no date at all is an unlabelled total.
        totals |= (
            invalid
            & numeric
            & (np.arange(body.height) > last)
            & body[key].is_null().to_numpy()
            & (invalid[last:].sum() == 1)
            & _sums_up(body, roles, parsed.valid)
        )
        prose = body[key].str.contains(r"^[^\d]|\s\S+\s").fill_null(True).to_numpy()
        remark = body[key].str.contains(r"^[#*(¹†]|:\s|:$|.{30}").fill_null(False).to_numpy()
        notes = invalid & ~totals & np.where(numeric, remark & (np.arange(body.height) > last), prose)
        if (faulty := invalid & ~totals & ~notes).any():
            at = int(faulty.argmax())
            cause = f"{texts[at][:40]!r} is not a date" if texts[at] else "the date is missing"
            raise ForecastError(
                "invalid_timestamp",
                f"{table.place(body[ROW][at], key)}: {cause}. Correct it, or set date_column.",
                "/date_column",
            )
        ledger.skip(body[ROW].filter(totals), "total")
        ledger.skip(body[ROW].filter(notes), "note")
    return body.filter(parsed.valid), parsed.stamps.take(np.flatnonzero(parsed.valid)), parsed.order


def _sums_up(body: pl.DataFrame, roles: Roles, valid: Mask) -> bool:
    # Digits alone compare alike under either decimal mark, to within the decimals.
    column = (
        body[roles.values[0]]
        .str.replace(r"[.,]\d{1,2}\D*$", "")
        .str.replace_all(r"[^\d-]", "")
        .cast(pl.Float64, strict=False)
    )
    exact = body[roles.values[0]].cast(pl.Float64, strict=False)
    return any(
        abs(float(found.filter(valid).sum() or 0) - (found[-1] or np.inf)) <= valid.sum() * slack
        for found, slack in ((column, 1.0), (exact, 0.01))
    )


def _undated_rows(table: Table, body: pl.DataFrame, roles: Roles, ledger: Ledger) -> pl.DataFrame:
    """Text after the last number is a footnote. Text among the numbers is a fault, and is left to be named."""
    numeric, first = has_number(body, roles.values + roles.regressors), body[next(iter(table.names))]
    after = np.arange(body.height) > (np.flatnonzero(numeric)[-1] if numeric.any() else body.height)
    notes = np.zeros(body.height, bool)
    for at in np.flatnonzero(after).tolist():
        notes[at] = first.name not in roles.values or kind_of(first[at]) == TEXT
    body = _set_aside(body, notes, "note", ledger)
    if roles.order is not None:
        unnumbered = body[roles.order].cast(pl.Float64, strict=False).is_null().to_numpy()
        body = _set_aside(
            body, unnumbered & total_rows(body, [roles.order, *roles.labels], unnumbered), "total", ledger
        )
    return body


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
    body = _set_aside(body, _repeats_header(table, body, roles), "repeated header", ledger)
    if not options.keep_totals:
        body = _set_aside(body, total_rows(body, roles.labels), "total", ledger)
    stamps, date_order, times = None, None, None
    if roles.dates and not body.is_empty():
        body, stamps, date_order = _dated_rows(table, body, roles, options, ledger)
        times = stamps.instants
    else:
        body = _undated_rows(table, body, roles, ledger)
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
    names, codes = series_names(table, body, ids, ledger) if ids else ([""], np.zeros(body.height, np.int64))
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
            [SEPARATOR.join([name] * bool(ids) + [table.names[key]] * (len(kept) > 1 or not ids)) for name in names],
            codes,
            column,
            rows,
            stamps,
            times,
            drivers,
        )
        for key, column in kept.items()
    ]
    dates = [*roles.dates.values(), *([roles.order] if roles.order else [])]
    _ignore_rest(table, [*dates, *ids, *kept, *roles.regressors], ledger)
    series = [item for group in zip(*by_column, strict=True) for item in group]
    layout = "long" if ids else "wide" if len(kept) > 1 else "single"
    return Extraction(series, layout, dates, ids, list(kept), roles.regressors, decimal, date_order, stamps, rows.size)
