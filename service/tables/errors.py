"""Refusals that point to a place in a file, or to the option that settles it."""

from engine.core.errors import ForecastError
from service.problems import Refusal


def column_letters(position: int) -> str:
    """A for 0, as a spreadsheet shows it."""
    letters = ""
    while position >= 0:
        position, rest = divmod(position, 26)
        letters, position = chr(65 + rest) + letters, position - 1
    return letters


def place(row: int, position: int, name: str | None = None) -> str:
    label = f" ({name[:40]!r})" if name and not name.startswith("column ") else ""
    return f"Row {row}, column {column_letters(position)}{label}"


def unreadable(detail: str) -> Refusal:
    return Refusal(400, "unreadable_file", detail)


def bad_option(option: str, detail: str) -> ForecastError:
    return ForecastError("invalid_option", detail, f"/{option}")


def no_data(detail: str = "The file holds no rows with numbers.") -> ForecastError:
    return ForecastError(
        "no_observations", f"{detail} If it does, name them with value_columns, delimiter or sheet.", "/value_columns"
    )
