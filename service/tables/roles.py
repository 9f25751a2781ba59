"""Which columns hold the dates, which may name a series, and which hold values."""

import re
from dataclasses import dataclass, field

from service.schemas.table import ReadOptions
from service.tables import words
from service.tables.columns import Columns as Columns
from service.tables.date_columns import date_parts, lacks_years
from service.tables.date_columns import date_text as date_text
from service.tables.errors import bad_option, no_data
from service.tables.header import Table
from service.tables.kinds import DATE, EMPTY, NUMBER, TEXT, TIME_ONLY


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
    numeric: list[str] = field(default_factory=list)
    """Columns of numbers that no option has named, which may yet prove to be keys."""


def _is_label(columns: Columns, key: str) -> bool:
    if columns.kinds[key] != NUMBER:
        return columns.kinds[key] == TEXT or (columns.kinds[key] == DATE and lacks_years(columns, key))
    padded = any(re.fullmatch(r'0\d+|="?\d+"?', cell) for cell in columns.samples[key])
    named = words.ID_NAME.fullmatch(columns.plain[key]) is not None
    return (padded or named) and columns.mostly(key, r'=?"?[\d.]+"?')


def _is_amount(columns: Columns, key: str) -> bool:
    name = columns.plain[key]
    if columns.kinds[key] == TIME_ONLY:
        return not words.TIME_NAME.fullmatch(name) and not words.SIDE_DATE_NAME.search(name)
    return columns.kinds[key] == NUMBER or (columns.kinds[key] == EMPTY and not name.startswith("column "))


def _is_derived(columns: Columns, key: str) -> bool:
    """A saved row number, and parts of the date such as its year, are not series."""
    name = columns.plain[key]
    if key == next(iter(columns.names)) and words.ORDER_NAME.fullmatch(name) and columns.counts_up(key):
        return True
    if words.CALENDAR_NAME.fullmatch(name):
        return True
    is_part = any(part.fullmatch(name) for part in (words.YEAR_NAME, *words.PART_NAMES.values()))
    return is_part and columns.mostly(key, r"[0-5]?\d|[12]\d{3}")


def _values(columns: Columns, numeric: list[str], options: ReadOptions) -> list[str]:
    """Where the names follow a convention, it says which numbers are the observations."""
    names = {key: columns.plain[key] for key in numeric}
    observation = "y" if {"ds", "unique id"} & {*columns.plain.values()} else "obs value"
    if found := [key for key, name in names.items() if name == observation]:
        return found
    if any(map(words.VALUE_NAME.fullmatch, names.values())):
        return [
            key for key in numeric if not words.ATTRIBUTE_NAME.fullmatch(names[key]) and columns.kinds[key] != EMPTY
        ] or numeric
    # A sum of running balances means nothing.
    return [
        key for key in numeric if options.aggregate != "sum" or not words.BALANCE_NAME.fullmatch(names[key])
    ] or numeric


def _order(columns: Columns, free: list[str]) -> str | None:
    for key in free if len(columns.names) > 1 else ():
        name = columns.plain[key]
        timelike = words.DATE_NAME.search(name) or words.ORDER_NAME.fullmatch(name) or words.YEAR_NAME.fullmatch(name)
        if timelike and columns.counts_up(key):
            return key
    return None


def assign_roles(table: Table, columns: Columns, options: ReadOptions) -> Roles:
    ids, values = columns.find("id_columns", options.id_columns), columns.find("value_columns", options.value_columns)
    regressors = columns.find("regressor_columns", options.regressor_columns) or []
    given_dates = columns.find("date_column", None if options.date_column is None else [options.date_column])
    named = [*(ids or ()), *(values or ()), *regressors, *(given_dates or ())]
    if len(taken := set(named)) < len(named):
        raise bad_option("value_columns", "A column is named for two roles. Give each column one.")
    free = [key for key in table.names if key not in taken]
    dates = date_parts(table, columns, given_dates or free, given_dates)
    order = None if dates else _order(columns, free)
    is_label = {key: _is_label(columns, key) for key in free if key != order and key not in dates.values()}
    labels = [key for key, label in is_label.items() if label]
    numeric = [key for key, label in is_label.items() if not label and _is_amount(columns, key)]
    numeric = [key for key in numeric if not _is_derived(columns, key)] or numeric
    if values is None and all(columns.kinds[key] == EMPTY for key in numeric):
        last_resorts = [key for key in is_label if columns.kinds[key] in (NUMBER, TIME_ONLY)]
        numeric = last_resorts[-1:] or numeric
    values = _values(columns, numeric, options) if values is None else values
    if not values:
        raise no_data("No column holds numbers.")
    return Roles(
        dates, order, [key for key in labels if key not in values] if ids is None else ids, values, regressors, numeric
    )
