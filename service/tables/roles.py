"""Which columns hold the dates, which name a series, and which hold values."""

import itertools
import re
from dataclasses import dataclass

import polars as pl

from service.schemas.table import ReadOptions
from service.tables.dates import SERIAL, UNIX
from service.tables.errors import bad_option, no_data
from service.tables.header import Table, is_phase, is_year
from service.tables.kinds import DATE, EMPTY, EXCEL_DAY_ZERO, NUMBER, TEXT, TIME_ONLY, column_kind, kind_of
from service.tables.words import DATE_NAME, ID_NAME, MONTHS, ORDER_NAME, PART_NAMES, YEAR_NAME, mentions_total, plain

SAMPLED_CELLS, FEW_SAMPLED_CELLS, MANY_COLUMNS = 300, 20, 100
_COMPACT_DATE = r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?"


@dataclass(frozen=True)
class Roles:
    """Lists of column keys."""

    dates: dict[str, str]
    """By part: date, year, month, quarter, week, day, hour or time."""
    order: str | None
    """A column of step numbers, where there are no dates."""
    labels: list[str]
    """Columns that may name a series."""
    values: list[str]
    regressors: list[str]


class Columns:
    def __init__(self, table: Table) -> None:
        self.names = table.names
        self.plain = {key: plain(name) for key, name in table.names.items()}
        size = SAMPLED_CELLS if len(table.names) < MANY_COLUMNS else FEW_SAMPLED_CELLS
        self.samples: dict[str, list[str]] = {}
        for key in table.names:
            filled = table.body[key].drop_nulls()
            sample = (
                filled
                if filled.len() <= size
                else pl.concat([filled.head(size // 2), filled.gather_every(2 * filled.len() // size + 1)])
            )
            usual = [cell for cell in sample if not mentions_total(cell) and cell != table.names[key]]
            self.samples[key] = usual if column_kind(usual) != EMPTY else sample.to_list()
        self.kinds = {key: column_kind(sample) for key, sample in self.samples.items()}

    def mostly(self, key: str, pattern: str) -> bool:
        cells = [cell for cell in self.samples[key] if kind_of(cell) in (NUMBER, DATE)]
        return self.kinds[key] == NUMBER and sum(
            re.fullmatch(pattern, cell) is not None for cell in cells
        ) >= 0.95 * len(cells)

    def counts_up(self, key: str) -> bool:
        """Whether it is whole numbers that nearly all follow on from one another."""
        if not self.mostly(key, r"\d{1,9}(\.0)?"):
            return False
        numbers = sorted(
            {
                int(float(cell))
                for cell in self.samples[key][: SAMPLED_CELLS // 2]
                if re.fullmatch(r"\d{1,9}(\.0)?", cell)
            }
        )
        return len(numbers) > 1 and numbers[-1] - numbers[0] < 1.3 * len(numbers)

    def find(self, option: str, given: list[str] | None) -> list[str] | None:
        if given is None:
            return None
        known = {str(int(key) + 1): key for key in self.names} | {name.lower(): key for key, name in self.names.items()}
        wanted = [
            part.strip().lower() for item in given for part in ([item] if item.lower() in known else item.split(","))
        ]
        for name in wanted:
            if name not in known and name != "none":
                listed = ", ".join(map(repr, list(self.names.values())[:20]))
                raise bad_option(option, f"There is no column {name[:40]!r}. The columns are: {listed}.")
        return list(dict.fromkeys(known[name] for name in wanted if name in known))


def _holds_years(columns: Columns, key: str, first: bool) -> bool:
    name, sample = columns.plain[key], [cell for cell in columns.samples[key] if kind_of(cell) == NUMBER]
    if columns.kinds[key] != NUMBER or not all(map(is_year, sample)):
        return False
    return bool(YEAR_NAME.fullmatch(name) or DATE_NAME.search(name) or (first and columns.counts_up(key)))


def _holds_numeric_dates(columns: Columns, key: str, first: bool) -> bool:
    named = DATE_NAME.search(columns.plain[key]) is not None and not ID_NAME.fullmatch(
        columns.plain[key].replace("date", "")
    )
    if (named or first) and columns.mostly(key, _COMPACT_DATE):
        return True
    if not (columns.mostly(key, SERIAL) or columns.mostly(key, UNIX)):
        return False
    numbers = [
        float(cell.replace(",", ".")) for cell in columns.samples[key][:20] if re.fullmatch(f"{SERIAL}|{UNIX}", cell)
    ]
    steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
    return named or (first and len(numbers) > 3 and (steps <= {28, 29, 30, 31} or steps in ({1}, {7}, {3600}, {86400})))


def _date_parts(columns: Columns, free: list[str], given: list[str] | None) -> dict[str, str]:
    if given is not None and len(given) < 2 and not (given and _holds_years(columns, given[0], True)):
        return {"date": given[0]} if given else {}
    first = free[0] if len(columns.names) > 1 and free else None
    dated = [key for key in free if columns.kinds[key] == DATE or _holds_numeric_dates(columns, key, key == first)]
    # Of a date and a month derived from it, the finer one is meant.
    dated.sort(key=lambda key: -len(set(columns.samples[key])))
    years = [
        key for key in free if len(columns.names) > 1 and _holds_years(columns, key, key == first or given is not None)
    ]
    parts = {"date": dated[0]} if dated else {"year": years[0]} if years else {}
    for key in free if parts else ():
        if columns.kinds[key] == TIME_ONLY:
            parts.setdefault("time", key)
        for part, name in PART_NAMES.items():
            if name.fullmatch(columns.plain[key]) and ("year" in parts or part == "hour") and key not in parts.values():
                parts.setdefault(part, key)
        sample = columns.samples[key]
        if "year" in parts and sample and all(map(is_phase, sample[:20])) and key not in parts.values():
            parts.setdefault("month" if plain(sample[0]) in MONTHS else "quarter", key)
    if "date" in parts and any(re.search(r"[1-9]\d?:|:[1-5]", cell) for cell in columns.samples[parts["date"]]):
        return {"date": parts["date"]}
    return parts


def date_text(parts: dict[str, str]) -> pl.Expr:
    """The parts joined into one of the forms that a single column may have."""
    column = {part: pl.col(key) for part, key in parts.items()}

    def number(part: str) -> pl.Expr:
        return column[part].str.replace(r"(?i)^(q|qtr|w|kw) ?|\.0$", "")

    text = column["date"] if "date" in parts else number("year")
    if "month" in parts:
        text = pl.concat_str(text, number("month"), *([number("day")] if "day" in parts else []), separator="-")
    elif "week" in parts or "quarter" in parts:
        text = text + ("-W" + number("week") if "week" in parts else "-Q" + number("quarter"))
    if "time" in parts or "hour" in parts:
        time = column["time"].str.strip_prefix(EXCEL_DAY_ZERO) if "time" in parts else number("hour") + ":00"
        text = text.str.replace(r"[T ]00:00:00$", "") + " " + time
    return text


def _is_label(columns: Columns, key: str) -> bool:
    if columns.kinds[key] != NUMBER:
        return columns.kinds[key] == TEXT
    padded = any(re.fullmatch(r'0\d+|="?\d+"?', cell) for cell in columns.samples[key])
    return (padded or ID_NAME.fullmatch(columns.plain[key]) is not None) and columns.mostly(key, r'=?"?[\d.]+"?')


def assign_roles(table: Table, columns: Columns, options: ReadOptions) -> Roles:
    ids, values = columns.find("id_columns", options.id_columns), columns.find("value_columns", options.value_columns)
    regressors = columns.find("regressor_columns", options.regressor_columns) or []
    given_dates = columns.find("date_column", None if options.date_column is None else [options.date_column])
    named = [*(ids or ()), *(values or ()), *regressors, *(given_dates or ())]
    if len(set(named)) < len(named):
        raise bad_option("value_columns", "A column is named for two roles. Give each column one.")
    free = [key for key in table.names if key not in named]
    dates = _date_parts(columns, given_dates or free, given_dates)
    free = [key for key in free if key not in dates.values()]
    order = None
    if not dates and len(table.names) > 1:
        timelike = [
            key
            for key in free
            if DATE_NAME.search(columns.plain[key])
            or ORDER_NAME.fullmatch(columns.plain[key])
            or YEAR_NAME.fullmatch(columns.plain[key])
        ]
        order = next((key for key in timelike if columns.counts_up(key)), None)
    labels = [key for key in free if key != order and _is_label(columns, key)]
    empty = [key for key in free if columns.kinds[key] == EMPTY and not columns.names[key].startswith("column ")]
    numeric = [
        key for key in free if key != order and key not in labels and (columns.kinds[key] == NUMBER or key in empty)
    ]
    # A saved row number, and parts of the date such as its year, are not series.
    derived = [
        key
        for key in numeric
        if (key == next(iter(table.names)) and ORDER_NAME.fullmatch(columns.plain[key]) and columns.counts_up(key))
        or (
            any(name.fullmatch(columns.plain[key]) for name in (YEAR_NAME, *PART_NAMES.values()))
            and columns.mostly(key, r"[0-5]?\d|[12]\d{3}")
        )
    ]
    numeric = [key for key in numeric if key not in derived] or numeric
    if all(columns.kinds[key] == EMPTY for key in numeric):
        numeric = [key for key in labels if columns.kinds[key] == NUMBER][-1:] or numeric
    if values is None:
        is_long_format = any(columns.plain[key] in ("ds", "unique id") for key in table.names)
        values = [key for key in numeric if is_long_format and columns.plain[key] == "y"] or numeric
    if not values:
        raise no_data("No column holds numbers.")
    return Roles(dates, order, [key for key in labels if key not in values] if ids is None else ids, values, regressors)
