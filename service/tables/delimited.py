"""CSV and its relatives."""

import csv
import io
import itertools
import re
from collections import Counter

import polars as pl

from engine.core.errors import ForecastError
from service.problems import too_large
from service.tables.cells import Cells, as_grid
from service.tables.encodings import decode
from service.tables.errors import bad_option, no_data, unreadable
from service.tables.kinds import DATE, NUMBER, kind_of

SINGLE_COLUMN = "\x1f"
_WORDS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": SINGLE_COLUMN}
SAMPLE_LINES, QUICK_FROM_CHARACTERS, MOST_COLUMNS = 300, 1_000_000, 20_000
_NUMBER_WITH_COMMA = re.compile(
    r"[-+−]?\d{1,3}(?:[. \xa0\u202f]\d{3})*(?:,\d+)?|[-+−]?\d+(?:,\d+)?|-?\d{1,3}(?:,\d{3})+(?:\.\d+)?"
)


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t") if row]
    except csv.Error:
        return []


def _splits_evenly(lines: list[str], delimiter: str) -> bool:
    rows = _rows(lines, delimiter)
    split = [row for row in rows if len(row) > 1]
    with_digits = sum(any(map(str.isdigit, "".join(row))) for row in rows)
    return 2 * sum(any(map(str.isdigit, "".join(row))) for row in split) > with_digits


def _only_in_quotes(lines: list[str], delimiter: str) -> bool:
    return not any(delimiter in re.sub(r'"[^"]*"', "", line) for line in lines)


def _comma_is_in_numbers(lines: list[str]) -> bool:
    """Whether lines such as 12,5 are one column."""
    body = [
        line.strip(" \t€$£%") for line in lines if any(map(str.isdigit, line)) and not re.search(r"[^\W\d]{4}", line)
    ]
    if not body or not all(_NUMBER_WITH_COMMA.fullmatch(re.sub(r"\s*[^\W\d]{1,3}$", "", line)) for line in body):
        return False
    titles = list(itertools.takewhile(lambda line: kind_of(line) != NUMBER, lines))
    if titles:
        return len(_rows(titles[-1:], ",")[0]) == 1
    if any("," not in line for line in body):
        return True
    firsts = [int(re.sub(r"\D", "", line.partition(",")[0])) for line in body]
    if len(firsts) > 2 and {later - earlier for earlier, later in itertools.pairwise(firsts)} in ({1}, {-1}):
        return False
    if all(kind_of(line.partition(",")[0]) == DATE for line in body):
        return False
    detail = f"{body[0]!r} may be one number or two columns. Set delimiter to none or to comma."
    raise ForecastError("ambiguous_delimiter", detail, "/delimiter")


def _detect(lines: list[str]) -> str:
    if len(lines) == 1 and re.fullmatch(r"\s*(-?\d+([.,]\d+)? +){2,}-?\d+([.,]\d+)?\s*", lines[0]):
        return " "
    lines = [line for line in lines if not line.startswith("#")] or lines
    for delimiter in "\t;|":
        if _splits_evenly(lines, delimiter) and not _only_in_quotes(lines, delimiter):
            return delimiter
    if _splits_evenly(lines, ","):
        return SINGLE_COLUMN if _comma_is_in_numbers(lines) else ","
    whole = Counter(kind_of(line) for line in lines)
    if whole[NUMBER] + whole[DATE] < len(lines) / 2 and _splits_evenly(lines, " "):
        return " "
    return SINGLE_COLUMN


def _swallowed_rows(row: list[str], width: int, delimiter: str) -> bool:
    """The sign of a quotation mark that was never closed."""
    holds_table = any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in row)
    return holds_table or (len(row) < width and "\n" in "".join(row[-1:]))


def _read_carefully(text: str, delimiter: str, most_cells: int) -> pl.DataFrame:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, width, quoted = [], 1, '"' in text
    try:
        for row in reader:
            if quoted and _swallowed_rows(row, width, delimiter):
                raise csv.Error
            rows.append(row)
            width = max(width, len(row))
            if width * len(rows) > most_cells or width > MOST_COLUMNS:
                raise too_large("The number of cells in a file (in up to 20,000 columns)", "max_items", most_cells)
    except csv.Error:
        raise unreadable(
            f"Row {len(rows) + 1} opens a quotation mark that it does not close, or has a huge cell."
        ) from None
    columns = itertools.zip_longest(*rows)
    return pl.DataFrame([pl.Series(str(position), column, pl.String) for position, column in enumerate(columns)])


def _read_quickly(text: str, delimiter: str, width: int) -> pl.DataFrame | None:
    """None where the file has an irregularity, which the careful reader will then handle or place."""
    header = delimiter.join(map(str, range(width)))
    try:
        frame = pl.read_csv(f"{header}\n{text}".encode(), separator=delimiter, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return frame if frame.height == text.count("\n") + 1 and f'{delimiter} "' not in text else None


def read_delimited(data: bytes, encoding: str | None, given: str | None, most_cells: int) -> Cells:
    text, encoding, notices = decode(data, encoding)
    text = re.sub("\r\r?\n?", "\n", text.replace("\r\n", "\n") if "\r\r" not in text else text).rstrip("\n")
    if hint := re.match(r'"?sep=(.)"?\n', text):
        given, text = given or hint[1], text[hint.end() - 1 :]
    lines = [line for line in text[:2_000_000].split("\n", SAMPLE_LINES)[:SAMPLE_LINES] if line.strip()]
    if not lines:
        raise no_data("The file is empty.")
    if re.match(r'\s*(\{\s*"|\[\s*[\d{\[]|<[!?a-zA-Z])', lines[0]):
        raise unreadable("This is JSON or markup, not a table. Send CSV, XLSX or Parquet, or post JSON to /v1/batch.")
    delimiter = _WORDS.get(given, given) if given else _detect(lines)
    if len(delimiter.encode()) != 1 or delimiter in '"\n\r':
        raise bad_option("delimiter", "The delimiter is one plain character, or comma, semicolon, tab, space or none.")
    width = max(map(len, _rows(lines, delimiter)), default=1)
    if width * text.count("\n") > most_cells:
        raise too_large("The number of cells in a file", "max_items", most_cells)
    quick = len(text) > QUICK_FROM_CHARACTERS and delimiter != " " and width <= MOST_COLUMNS
    frame = _read_quickly(text, delimiter, width) if quick else None
    frame = _read_carefully(text, delimiter, most_cells) if frame is None else frame
    return Cells(as_grid(frame), "csv", encoding, None if delimiter == SINGLE_COLUMN else delimiter, notices=notices)
