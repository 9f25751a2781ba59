"""Finds a table inside a grid: its header, its first row of data, and whether periods run across it."""

import re
from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from service.tables.cells import ROW, Cells
from service.tables.errors import bad_option, no_data, place, unreadable
from service.tables.headings import Heading, Row, compound_headings, period_headings, with_years_above
from service.tables.headings import is_phase as is_phase
from service.tables.headings import is_year as is_year
from service.tables.kinds import DATE, EMPTY, NUMBER, TEXT, TIME_ONLY, column_kind, kind_of
from service.tables.words import DESCRIPTOR, UNIT, mentions_total, plain

HEAD_ROWS, SAMPLED_COLUMNS = 200, 60
LONGEST_NAME, HEADER_ROWS, MOST_BREAKS, TITLE_ROWS = 500, 20, 50, 8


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
    headings: dict[str, Heading] = field(default_factory=dict)
    """What the header says over each of those."""
    below: list[int] = field(default_factory=list)
    """The rows of a footer, or of further tables."""

    def place(self, row: int, key: str) -> str:
        return place(row, int(key), self.names[key])


def _describes(row: Row, kinds: dict[str, str]) -> bool:
    """A row of units, or one that has Unit or Release date where the rows below have their dates."""
    key = next(iter(kinds))
    if row[key] is None:
        cells = [cell for cell in row.values() if cell]
        return any(kind_of(cell) == TEXT for cell in cells) and all(map(UNIT.fullmatch, cells))
    return kinds[key] != TEXT and DESCRIPTOR.fullmatch(plain(row[key] or "")) is not None


def _is_data(row: Row, kinds: dict[str, str]) -> bool:
    dated = [key for key, kind in kinds.items() if kind == DATE]
    numeric = [kind_of(row[key]) for key, kind in kinds.items() if kind in (NUMBER, TIME_ONLY)]
    if dated:
        # A mistyped date beside numbers is faulty data, not a header.
        mistyped = re.fullmatch(r"\d[\d\W]+\d", row[dated[0]] or "") and NUMBER in numeric and TEXT not in numeric
        return kind_of(row[dated[0]]) == DATE or bool(mistyped)
    return bool({NUMBER, DATE, TIME_ONLY} & {*numeric}) and numeric[0] != TEXT and not _describes(row, kinds)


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
    numeric = [row for row in rows if any(kind_of(row[key]) in (NUMBER, DATE, TIME_ONLY) for key in sampled)]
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
    headings = [at for at in headings if not _describes(rows[at], kinds)] or headings
    header = max(reversed(headings), key=lambda at: sum(rows[at][key] is not None for key in sampled), default=None)
    # Rows between the header and the first date or number may be gaps, totals or faults: they are judged later.
    while (
        first
        and first - 1 != header
        and (header is not None or all(kind_of(cell) == EMPTY for cell in rows[first - 1].values()))
    ):
        above = rows[first - 1]
        if _describes(above, kinds) or any(kinds[key] == NUMBER and kind_of(above[key]) == TEXT for key in sampled):
            break
        first -= 1
    return header, first


def _names(keys: list[str], header: Row) -> dict[str, str]:
    names: dict[str, str] = {}
    taken: set[str] = set()
    for key in keys:
        name = " ".join((header.get(key) or f"column {int(key) + 1}").split())[:LONGEST_NAME]
        names[key] = f"{name} (column {int(key) + 1})" if name in taken else name
        taken.add(name)
    return names


def _told_apart(rows: list[Row], header: int, first: int) -> Row:
    """Names that repeat take the cell below them, such as a ticker, or the merged one above, such as a region."""
    row = rows[header]
    repeated = {name for name, count in Counter(row.values()).items() if name and count > 1}
    for other in (at for at in (header + 1, header - 1) if repeated and 0 <= at < first):
        joined, last = dict(row), None
        for key, name in row.items():
            if (last := rows[other][key] or last) and name in repeated:
                joined[key] = f"{name} / {last}" if other > header else f"{last} / {name}"
        if len({name for name in joined.values() if name}) == sum(map(bool, row.values())):
            return joined
    return row


def _footer_start(body: pl.DataFrame, header: Row) -> int:
    """After a blank row, words over the columns of numbers begin a footer or another table."""
    keys = body.columns[1 : SAMPLED_COLUMNS + 1]
    blank = body.select(pl.all_horizontal(pl.col(keys).is_null())).to_series()
    for at in (blank & ~blank.shift(fill_value=True)).arg_true().head(MOST_BREAKS):
        above = body.slice(max(at - TITLE_ROWS, 0), min(at, TITLE_ROWS))
        numeric = [key for key in keys if column_kind(above[key]) == NUMBER]
        for row in body.head(-1).slice(at + 1, TITLE_ROWS).select(keys).to_dicts() if numeric else ():
            kinds = [kind_of(cell) for cell in row.values()]
            if NUMBER in kinds or DATE in kinds or all(row[key] == header.get(key) for key in numeric):
                break
            if kinds.count(TEXT) > 1 and 2 * sum(kind_of(row[key]) == TEXT for key in numeric) >= len(numeric):
                return int(at)
    return body.height


def _is_like_a_header(row: Row) -> bool:
    """Amounts such as 2000, 2010 and 2020 are not."""
    periods = [heading.period for heading in period_headings(row).values()]
    return bool(periods) and not (all(map(is_year, periods)) and abs(int(periods[1][:4]) - int(periods[0][:4])) > 1)


def _across(rows: list[Row], only: int | None = None) -> tuple[int | None, dict[str, Heading]]:
    """The place in `rows` of a header of periods, and its headings."""
    for at in range(min(len(rows), HEADER_ROWS)) if only is None else [only]:
        below = rows[at + 1 : at + 3]
        if below and period_headings(rows[at]) and with_years_above(rows[at], below[0]) != below[0] and only is None:
            continue
        row = with_years_above(rows[at - 1], rows[at]) if at else rows[at]
        if found := period_headings(row) or compound_headings(row, below):
            # Numbers that look like years are amounts, if each has a name of its own above it.
            named = at > 0 and len({rows[at - 1][key] for key in found if kind_of(rows[at - 1][key]) == TEXT}) == len(
                found
            )
            amounts = named and all(is_year(row[key]) for key in found)
            return (None, {}) if only is None and (amounts or any(map(_is_like_a_header, below))) else (at, found)
    return None, {}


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
        named: Row = dict(cells.names)
        found = period_headings(named) or compound_headings(named, frame.head(2).drop(ROW).to_dicts())
        return Table(frame, _names(keys, named), None, [], list(found), found)
    frame = frame.select(ROW, *keys)
    start = frame.select(pl.any_horizontal(pl.col(keys[:SAMPLED_COLUMNS]).is_not_null()).arg_max()).item()
    head = [row for row in frame.slice(start, HEAD_ROWS).to_dicts() if any(row[key] for key in keys)]
    numbers, rows = [row.pop(ROW) for row in head], head
    header: int | None
    headings: dict[str, Heading] = {}
    if given_header:
        if given_header not in numbers:
            raise bad_option("header_row", f"Row {given_header} is empty, or too far down to be the header.")
        header, first_row = numbers.index(given_header), given_header + 1
        headings = _across(rows, header)[1]
    elif given_header == 0:
        header, first_row = None, numbers[0]
    elif (across := _across(rows))[0] is not None:
        header, headings, first_row = across[0], across[1], numbers[across[0]] + 1
    else:
        header, first = _find(rows, keys)
        first_row = numbers[first]
        if header is not None:
            rows[header] = _told_apart(rows, header, first)
    body, heading = frame.filter(pl.col(ROW) >= first_row), {} if header is None else rows[header]
    end = body.height if headings else _footer_start(body, heading)
    body, below = body.head(end), body.slice(end).filter(pl.any_horizontal(pl.col(keys).is_not_null()))[ROW].to_list()
    if header is not None:
        _require_no_overhang(cells, body, heading)
    above = [number for at, number in enumerate(numbers) if number < first_row and at != header]
    header_row = None if header is None else numbers[header]
    return Table(body, _names(keys, heading), header_row, above, list(headings), headings, below)
