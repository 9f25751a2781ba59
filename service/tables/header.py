"""Finds a table inside a grid: its header, its first row of data, and whether periods run across it."""

import itertools
import re
from dataclasses import dataclass

import polars as pl

from service.tables.cells import ROW, Cells
from service.tables.errors import bad_option, no_data, place, unreadable
from service.tables.kinds import DATE, EMPTY, NUMBER, TEXT, column_kind, kind_of
from service.tables.words import MONTHS, mentions_total, plain

HEAD_ROWS, SAMPLED_COLUMNS = 200, 60
Row = dict[str, str | None]


@dataclass(frozen=True, eq=False)
class Table:
    body: pl.DataFrame
    names: dict[str, str]
    """By column key; made up where the header gives none."""
    header_row: int | None
    above: list[int]
    """The filled rows before the data, other than the header."""
    periods: list[str]
    """The columns that are headed by a period."""

    def place(self, row: int, key: str) -> str:
        return place(row, int(key), self.names[key])


def is_year(cell: str | None) -> bool:
    return cell is not None and re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", cell) is not None


def is_phase(cell: str | None) -> bool:
    """A month or a quarter with no year."""
    return cell is not None and (plain(cell) in MONTHS or re.fullmatch(r"(?i)(q|qtr ?)[1-4]", cell) is not None)


def _period_columns(row: Row) -> list[str]:
    filled = {key: cell for key, cell in row.items() if cell is not None and not mentions_total(cell)}
    dated = [key for key, cell in filled.items() if kind_of(cell) == DATE]
    phases = [key for key, cell in filled.items() if is_phase(cell)]
    years = [key for key, cell in filled.items() if is_year(cell)]
    steps = {int(filled[later][:4]) - int(filled[earlier][:4]) for earlier, later in itertools.pairwise(years)}
    numbers = sum(kind_of(cell) == NUMBER for cell in filled.values())
    for keys, others in (
        (dated, numbers),
        (phases, numbers),
        (years if steps in ({1}, {-1}) else [], numbers - len(years) + len(dated)),
    ):
        if len(keys) >= 3 and not others:
            return keys
    return []


def _is_data(row: Row, kinds: dict[str, str]) -> bool:
    dated = [key for key, kind in kinds.items() if kind == DATE]
    numeric = [kind_of(row[key]) for key, kind in kinds.items() if kind == NUMBER]
    if dated:
        # A mistyped date beside numbers is faulty data, not a header.
        mistyped = re.fullmatch(r"\d[\d\W]+\d", row[dated[0]] or "") and NUMBER in numeric and TEXT not in numeric
        return kind_of(row[dated[0]]) == DATE or bool(mistyped)
    return (NUMBER in numeric or DATE in numeric) and numeric[0] != TEXT


def _is_heading(row: Row, kinds: dict[str, str]) -> bool:
    filled = [key for key, kind in kinds.items() if row[key] is not None and kind != EMPTY]
    return (
        not _is_data(row, kinds)
        and 2 * len(filled) >= sum(kind != EMPTY for kind in kinds.values())
        and any(kind_of(row[key]) != EMPTY and (kinds[key] != TEXT or len(filled) > 1) for key in filled)
    )


def _find(rows: list[Row], keys: list[str]) -> tuple[int | None, int]:
    """The places in `rows` of the header and of the first row of data."""
    sampled = keys[:SAMPLED_COLUMNS]
    numeric = [row for row in rows if any(kind_of(row[key]) in (NUMBER, DATE) for key in sampled)]
    kinds = {key: column_kind(row[key] for row in numeric[len(numeric) // 4 :]) for key in sampled}
    data = [_is_data(row, kinds) for row in rows]
    if True not in data:
        raise no_data()
    # A title may hold a date or a number, but is then followed by a heading as full as the data.
    first = data.index(True)
    width = max(sum(row[key] is not None for key in sampled) for row in rows[first : first + 30])
    for at in range(first + 1, min(first + 10, len(rows) - 1)):
        words = [rows[at][key] for key in sampled if kind_of(rows[at][key]) == TEXT]
        if (
            sum(data[:at]) <= 2
            and data[at + 1]
            and len(words) >= max(width - 1, 2)
            and not data[at]
            and not any(rows[at] == row for row in rows[:first])
        ):
            first = at + 1
    headings = [
        at
        for at in range(first)
        if (_is_heading(rows[at], kinds) and not mentions_total(next(filter(None, rows[at].values()))))
        or (at < first and sum(kind_of(cell) == TEXT for cell in rows[at].values()) >= width)
    ]
    header = max(reversed(headings), key=lambda at: sum(rows[at][key] is not None for key in sampled), default=None)
    # Rows between the header and the first date or number may be gaps, totals or faults: they are judged later.
    while (
        first
        and first - 1 != header
        and (header is not None or all(kind_of(cell) == EMPTY for cell in rows[first - 1].values()))
    ):
        if any(kind == NUMBER and kind_of(rows[first - 1][key]) == TEXT for key, kind in kinds.items()):
            break
        first -= 1
    return header, first


def _names(keys: list[str], header: Row) -> dict[str, str]:
    names: dict[str, str] = {}
    taken: set[str] = set()
    for key in keys:
        name = " ".join((header.get(key) or f"column {int(key) + 1}").split())
        names[key] = f"{name} (column {int(key) + 1})" if name in taken else name
        taken.add(name)
    return names


def _require_no_overhang(cells: Cells, body: pl.DataFrame, header: Row) -> None:
    """An unquoted comma in a number or a name moves the rest of its row one column on."""
    last = max((int(key) for key, cell in header.items() if cell is not None), default=-1)
    for key in body.columns[1:]:
        if cells.format == "csv" and int(key) > last and column_kind(body[key].drop_nulls().head(HEAD_ROWS)) == NUMBER:
            row = body.filter(pl.col(key).is_not_null())[ROW][0]
            raise unreadable(
                f"{place(row, int(key))}: the row has more cells than the header. "
                "Put quotes around cells that hold the delimiter."
            )


def find_table(cells: Cells, given_header: int | None) -> Table:
    frame = cells.frame
    keys = [column.name for column in frame.drop(ROW) if cells.names or column.null_count() < frame.height]
    if not keys:
        raise no_data("The file is empty.")
    if cells.names is not None:
        return Table(frame, _names(keys, dict(cells.names)), None, [], _period_columns(dict(cells.names)))
    frame = frame.select(ROW, *keys)
    start = frame.select(pl.any_horizontal(pl.col(keys[:SAMPLED_COLUMNS]).is_not_null()).arg_max()).item()
    head = [row for row in frame.slice(start, HEAD_ROWS).to_dicts() if any(row[key] for key in keys)]
    numbers, rows = [row.pop(ROW) for row in head], head
    across = next((at for at, row in enumerate(rows[:20]) if _period_columns(row)), None)
    if across is not None and any(_period_columns(row) for row in rows[across + 1 : across + 3]):
        across = None
    if given_header:
        if given_header not in numbers:
            raise bad_option("header_row", f"Row {given_header} is empty, or too far down to be the header.")
        header, first_row = numbers.index(given_header), given_header + 1
    elif given_header == 0:
        header, first_row = None, numbers[0]
    elif across is not None:
        header, first_row = across, numbers[across] + 1
    else:
        header, first = _find(rows, keys)
        first_row = numbers[first]
    body, heading = frame.filter(pl.col(ROW) >= first_row), {} if header is None else rows[header]
    if header is not None:
        _require_no_overhang(cells, body, heading)
    above = [number for at, number in enumerate(numbers) if number < first_row and at != header]
    return Table(
        body, _names(keys, heading), None if header is None else numbers[header], above, _period_columns(heading)
    )
