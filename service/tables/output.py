"""Forecasts as a table: a row for each step of each series, and one for a series that failed."""

import io
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import polars as pl

from engine.core.errors import Notice
from service.problems import Refusal
from service.schemas.batch import BatchOptions, SeriesResult
from service.schemas.table import Format, Reading

SHEET_ROWS = 1_048_575
_TEXT_COLUMNS = ("id", "warnings", "error")


def result_rows(
    results: Sequence[SeriesResult], options: BatchOptions, file_warnings: Sequence[Notice]
) -> pl.DataFrame:
    bounds = [f"{side}_{level:g}" for level in options.interval_levels for side in ("lower", "upper")]
    counts = [options.horizon if result.forecast else 1 for result in results]
    numbers, start = np.full((1 + len(bounds), sum(counts)), np.nan), 0
    timestamps: list[str | None] = []
    for result, count in zip(results, counts, strict=True):
        if forecast := result.forecast:
            rows = [forecast.values, *(bound for band in forecast.intervals for bound in (band.lower, band.upper))]
            numbers[: len(rows), start : start + count] = rows
        timestamps += forecast.timestamps if forecast and forecast.timestamps else [None] * count
        start += count
    texts = {
        "id": [result.id for result in results],
        "method": [result.method for result in results],
        "warnings": [
            "; ".join(dict.fromkeys(notice.code for notice in (*file_warnings, *result.warnings))) or None
            for result in results
        ],
        "error": [result.error and f"{result.error.code}: {result.error.detail}" for result in results],
    }
    own = pl.DataFrame(texts, dict.fromkeys(texts, pl.String))
    for name in ("wape", "bias", "skill") if options.backtest_windows else ():
        own = own.with_columns(
            pl.Series(name, [getattr(result.accuracy, name, None) for result in results], pl.Float64).fill_nan(None)
        )
    own = own[np.repeat(np.arange(len(results)), counts)]
    steps = [pl.Series(name, row, nan_to_null=True) for name, row in zip(["forecast", *bounds], numbers, strict=True)]
    return pl.DataFrame([own["id"], pl.Series("timestamp", timestamps, pl.String), *steps, *own.drop("id")])


def csv_bytes(rows: pl.DataFrame, header: bool = True) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    guarded = rows.with_columns(pl.col(_TEXT_COLUMNS).str.replace(r"^(\s*[=+\-@＝＋－＠]|[\t\r])", "'${1}"))
    return guarded.write_csv(include_header=header).encode()


def _workbook(rows: pl.DataFrame, reading: Reading) -> bytes:
    import xlsxwriter

    if rows.height > SHEET_ROWS:
        raise Refusal(
            413,
            "too_large",
            f"A sheet holds {SHEET_ROWS:,} rows, and the answer has {rows.height:,}. Use CSV or Parquet.",
        )
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet, notes = book.add_worksheet("forecast"), book.add_worksheet("reading")
        sheet.write_row(0, 0, rows.columns, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, rows.width - 1, 14)
        for position, column in enumerate(rows):
            write = sheet.write_string if column.dtype == pl.String else sheet.write_number
            for row, value in enumerate(column, 1):
                if value is not None:
                    write(row, position, value)
        notes.set_column(0, 0, 20)
        for row, (name, value) in enumerate(asdict(reading).items()):
            items = value if isinstance(value, list) else [value]
            notes.write_string(row, 0, name)
            notes.write_string(
                row,
                1,
                "; ".join(
                    ": ".join(map(str, item.values())) if isinstance(item, dict) else str(item)
                    for item in items
                    if item is not None
                ),
            )
    return out.getvalue()


def render(rows: pl.DataFrame, kind: Format, reading: Reading) -> bytes:
    if kind == "xlsx":
        return _workbook(rows, reading)
    if kind == "csv":
        return csv_bytes(rows)
    out = io.BytesIO()
    rows.write_parquet(out)
    return out.getvalue()
