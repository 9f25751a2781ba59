"""XLSX, XLS and ODS workbooks."""

from dataclasses import replace
from typing import Literal

import fastexcel
import polars as pl

from service.problems import too_large
from service.tables.cells import Cells, as_grid
from service.tables.errors import bad_option, no_data, unreadable
from service.tables.sheet_repair import require_bounded_sheets as require_bounded_sheets

MOST_SHEETS, SAMPLED_ROWS, SAMPLED_COLUMNS, FEW_NUMBERS = 500, 200, 200, 10
# A time or a duration is stored as a date near the workbook's day zero, which is in 1899 or 1904.
_NEAR_DAY_ZERO = r"^(1899|190[0-5])-\d\d-\d\d \d\d:"
_ANY_DATE, _ODS_DURATION = r"^\d{4}-\d\d-\d\d[ T]\d\d:", r"^PT(\d+)H(\d+)M(\d+)(?:\.\d+)?S$"
_POINT_OR_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_AMOUNT, _YEAR = r"^\W{0,2}\d[\d\s.,']*\W{0,2}\w{0,3}$", r"^(19|20)\d\d$"


def _load(
    book: fastexcel.ExcelReader, name: str, kind: Literal["float", "boolean", "duration", "datetime"]
) -> pl.DataFrame:
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars()


def _clock(durations: pl.Series) -> pl.Expr:
    """As hours, minutes and seconds, with as many hours as there are."""
    seconds = (pl.lit(durations).dt.total_milliseconds() + 500) // 1000
    parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
    return pl.concat_str([part.cast(pl.String).str.zfill(2) for part in parts], separator=":")


def _holds_clocks(texts: pl.Series) -> bool:
    early = texts.str.contains(_NEAR_DAY_ZERO).sum()
    return bool(early == texts.str.contains(_ANY_DATE).sum() > texts.str.contains("-01 00:00:00$").sum())


def _moments(book: fastexcel.ExcelReader, name: str, dated: dict[int, pl.Series]) -> dict[int, pl.Series]:
    """The library makes a date of any number, so `dated` says which cells of which columns look like one."""
    stored = _load(book, name, "datetime") if dated else pl.DataFrame()
    seconds = {at: (stored[:, at].dt.epoch("ms") + 500) // 1000 for at in dated}
    return {at: pl.select(wall=pl.when(dated[at]).then(seconds[at])).to_struct() for at in dated}


def _sheet_cells(book: fastexcel.ExcelReader, name: str, form: str, visible_only: bool) -> Cells | None:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if (visible_only and sheet.visible != "visible") or not sheet.width:
        return None
    texts, floats = sheet.to_polars(), _load(book, name, "float")
    # The library also gives a float for text such as 1.250, which may be a thousand. Only true numbers have a truth.
    doubtful = any(column.str.contains(_POINT_OR_THOUSANDS).any() for column in texts)
    truths = _load(book, name, "boolean") if doubtful else floats
    clocks = [_holds_clocks(column) for column in texts]
    durations = _load(book, name, "duration") if any(clocks) else floats
    looks = {at: column.str.contains(_ANY_DATE) for at, column in enumerate(texts) if not clocks[at]}
    dates = _moments(book, name, {at: dated for at, dated in looks.items() if dated.any()})
    shown, numbers, moments = [], {}, {}
    for at, column in enumerate(sheet.available_columns()):
        key, text, number = str(column.absolute_index), pl.lit(texts[:, at]), pl.lit(floats[:, at])
        # A number's text is rounded to nine decimals.
        exact = pl.when(text.cast(pl.Float64, strict=False) != number).then(number.cast(pl.String)).otherwise(text)
        if form == "ods":
            exact = exact.str.replace(_ODS_DURATION, "${1}:${2}:${3}")
        shown.append((pl.coalesce(_clock(durations[:, at]), exact) if clocks[at] else exact).alias(key))
        if at in dates:
            moments[key] = dates[at]
        if floats[:, at].count():
            stored = pl.lit(truths[:, at]).is_not_null() & ~text.is_in(["true", "false"])
            numbers[key] = pl.select(pl.when(stored).then(number)).to_series()
    return Cells(as_grid(pl.select(shown)), form, sheet=name, sheets=book.sheet_names, numbers=numbers, moments=moments)


def _amounts_in(cells: Cells) -> int:
    """A sheet that only lists years has none."""
    sample = pl.concat(cells.frame.head(SAMPLED_ROWS).get_columns()[1:SAMPLED_COLUMNS])
    return int((sample.str.contains(_AMOUNT) & ~sample.str.contains(_YEAR)).sum())


def _named_sheet(names: list[str], given: str) -> str:
    known = {str(number + 1): name for number, name in enumerate(names)} | {name.lower(): name for name in names}
    if given.lower() not in known:
        raise bad_option("sheet", f"There is no sheet {given[:40]!r}. The sheets are: {', '.join(names[:20])}.")
    return known[given.lower()]


def read_workbook(data: bytes, given_sheet: str | None, form: str = "xlsx", most_cells: int | None = None) -> Cells:
    """The sheet asked for, or else the first with numbers, and the others with it."""
    sheets: list[Cells] = []
    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names if given_sheet is None else [_named_sheet(book.sheet_names, given_sheet)]
        if len(names) > MOST_SHEETS:
            raise bad_option("sheet", f"At most {MOST_SHEETS} sheets are read together. Set sheet to choose one.")
        for name in names:
            sheets += filter(None, [_sheet_cells(book, name, form, visible_only=len(names) > 1)])
            if most_cells and sum(sheet.frame.height * (sheet.frame.width - 1) for sheet in sheets) > most_cells:
                raise too_large("The number of cells in a file", "max_items", most_cells)
    except (fastexcel.FastExcelError, pl.exceptions.PanicException):
        raise unreadable("The workbook is damaged, or protected by a password. Save it again as XLSX or CSV.") from None
    if not sheets:
        raise no_data(f"The sheet {names[0]!r} is empty." if len(names) == 1 else "No sheet holds numbers.")
    counts = list(map(_amounts_in, sheets))
    # A cover or notes sheet may hold a number or two.
    enough = min(max(counts) / 4, FEW_NUMBERS)
    first, *others = (sheet for sheet, count in zip(sheets, counts, strict=True) if count >= enough)
    return replace(first, other_sheets=others)
