"""The part of an answer that lies ahead."""

from engine.core.records import Numbers, SparseNumbers, record


@record
class Interval:
    """A prediction interval for each step."""

    level: float
    lower: Numbers
    upper: Numbers


@record
class Forecast:
    """The future values."""

    values: Numbers
    timestamps: list[str] | None
    standard_errors: Numbers | None
    """Ex ante errors. Null where the spread cannot be estimated."""
    relative_errors: SparseNumbers | None
    """Standard errors as a percentage of the forecast; null where that is zero."""
    intervals: list[Interval]
