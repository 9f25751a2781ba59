"""Workbooks and Parquet files, made in memory."""

import datetime
import io

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

MONTHS = [datetime.date(2024, month, 1) for month in range(1, 5)]


def xlsx(sheets, edit=None, **options):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "yyyy-mm-dd", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(book, sheet)
    return out.getvalue()


def monthly(*values, name="v"):
    return [["date", name], *zip(MONTHS, values, strict=False)]


def parquet(**columns):
    out = io.BytesIO()
    pq.write_table(pa.table(columns), out)
    return out.getvalue()
