"""Python callers' values (numpy, pandas, polars, dates, tuples) as the plain ones that JSON would give."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

# In these fields, true and false are a driver's 1 and 0. Anywhere else a boolean is not a number.
_DRIVER_FIELDS = ("values", "future")
_MISSING_TYPES = ("NAType", "NaTType")


def _is_period(value: Any) -> bool:
    return hasattr(value, "start_time") and hasattr(value, "ordinal")


def _date_text(moment: datetime.date) -> str:
    return moment.isoformat().removesuffix("T00:00:00")


def as_plain(value: Any, field: str = "") -> Any:
    if isinstance(value, np.ndarray | np.generic):
        # Nanoseconds would come out as integers.
        return as_plain((value.astype("datetime64[s]") if value.dtype.kind == "M" else value).tolist(), field)
    if isinstance(value, bool):
        return float(value) if field in _DRIVER_FIELDS else value
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value).__name__ in _MISSING_TYPES:
        return None
    if isinstance(value, datetime.date):
        return _date_text(value)
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, datetime.tzinfo):
        return str(value)
    if isinstance(value, Mapping):
        return {name: as_plain(item, name) for name, item in value.items()}
    if _is_period(value):
        return _date_text(value.start_time)
    if isinstance(value, list | tuple | range) or hasattr(value, "to_list") or hasattr(value, "tolist"):
        return [as_plain(item, field) for item in value]
    return value


def index_dates(values: Any) -> list[str] | None:
    """The dates in a pandas Series' index, if that is what it holds."""
    index: Any = getattr(values, "index", None)
    if getattr(index, "inferred_type", None) not in ("datetime64", "datetime", "date", "period"):
        return None
    return list(as_plain(index))
