"""XLSX workbooks."""

import re
import zipfile

import fastexcel
import polars as pl

from engine.core.errors import Notice
from service.problems import too_large
from service.tables.cells import Cells, as_grid
from service.tables.errors import bad_option, no_data, unreadable

_CELL_REFERENCE = re.compile(rb"""[ :]r=["']([A-Z]{1,3})(\d{1,9})["'][^>/]*>""")
BLOCK, SAMPLED_ROWS = 2**22, 200


def require_bounded_sheets(archive: zipfile.ZipFile, most_cells: int) -> None:
    """One far-off cell would make the reader allocate the whole rectangle up to it."""
    for name in archive.namelist():
        if "sheet" not in name.lower() or not name.endswith(".xml"):
            continue
        columns = rows = 0
        with archive.open(name) as sheet:
            while block := sheet.read(BLOCK) + sheet.readline(200):
                if found := _CELL_REFERENCE.findall(block):
                    widest = max({letters for letters, _ in found}, key=lambda letters: (len(letters), letters))
                    columns = max(columns, sum((letter - 64) * 26**power for power, letter in enumerate(widest[::-1])))
                    rows = max(rows, *(int(row) for _, row in found))
        if columns * rows > most_cells:
            raise too_large("The number of cells that a sheet spans", "max_items", most_cells)


def _numbers_in(book: fastexcel.ExcelReader, name: str) -> int:
    sheet = book.load_sheet(name, header_row=None, n_rows=SAMPLED_ROWS, dtypes="float")
    return sum(column.count() for column in sheet.to_polars()) if sheet.visible == "visible" else 0


def _choose_sheet(book: fastexcel.ExcelReader, given: str | None) -> tuple[str, list[Notice]]:
    names = book.sheet_names
    if given is not None:
        known = {str(number + 1): name for number, name in enumerate(names)} | {name.lower(): name for name in names}
        if given.lower() not in known:
            raise bad_option("sheet", f"There is no sheet {given[:40]!r}. The sheets are: {', '.join(names[:20])}.")
        return known[given.lower()], []
    counts = {name: _numbers_in(book, name) for name in names[:20]} if len(names) > 1 else dict.fromkeys(names, 1)
    # A cover or notes sheet may hold a number or two.
    filled = [name for name, count in counts.items() if count and count >= min(max(counts.values()) / 4, 10)]
    if not filled:
        raise no_data("No sheet holds numbers.")
    message = f"The sheet {filled[0]!r} was read, and not {', '.join(map(repr, filled[1:]))}. Set sheet to choose."
    return filled[0], [Notice("sheet_chosen", message)] if len(filled) > 1 else []


def read_workbook(data: bytes, given_sheet: str | None) -> Cells:
    try:
        book = fastexcel.read_excel(data)
        name, notices = _choose_sheet(book, given_sheet)
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        texts, numbers = (
            sheet.to_polars(),
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars(),
        )
        positions = [column.absolute_index for column in sheet.available_columns()]
    except fastexcel.FastExcelError:
        raise unreadable("The workbook is damaged, or protected by a password. Save it again as XLSX or CSV.") from None
    if not positions:
        raise no_data(f"The sheet {name!r} is empty.")
    # A number read as text is rounded to nine decimals, so the exact one is put back.
    columns = [
        pl.when(text.cast(pl.Float64, strict=False) != number)
        .then(number.cast(pl.String))
        .otherwise(text)
        .alias(str(position))
        for position, text, number in zip(positions, texts, numbers, strict=True)
    ]
    return Cells(as_grid(pl.select(columns)), "xlsx", sheet=name, sheets=book.sheet_names, notices=notices)
