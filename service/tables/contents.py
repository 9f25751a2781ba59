"""The series that a table holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.budget import Budget
from engine.core.errors import Failure, ForecastError, Notice, counted
from engine.data.dates.parsing import Stamps, localise
from engine.data.inputs import SeriesOptions, assemble
from engine.data.knowledge import with_knowledge
from engine.data.regressors import label_columns
from engine.data.series import Regressor, Series
from service.schemas.batch import BatchOptions
from service.schemas.table import ReadOptions
from service.tables.usual_drivers import assumption, completed

ENOUGH_FOR_OWN_FREQUENCY = 6


@dataclass(frozen=True, eq=False)
class Shared:
    """What every series of a file has in common."""

    frequency: str | None = None
    timezone: str | None = None
    last: Stamps | None = None
    common_origin: bool = False
    mixed_periods: bool = False
    """Whether it lists years or quarters beside shorter periods, so that each series has its own step."""


@dataclass(frozen=True, eq=False)
class FileSeries:
    id: str
    values: Floats
    rows: Ints
    stamps: Stamps | None
    regressors: dict[str, Floats] = field(default_factory=dict)
    """Over the values and then the rows after them."""
    shared: Shared = Shared()
    keys: dict[str, str] = field(default_factory=dict)
    """Its cell in each id column, by the column's name."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """Of the regressors that are text, whose columns hold places in these lists."""

    @property
    def size(self) -> int:
        return self.values.size

    def _frequency(self, stamps: Stamps, options: SeriesOptions) -> str | None:
        """The file's, since a short or sparse series can mislead, unless this one keeps a regular step of its own."""
        enough = 2 if self.shared.mixed_periods else ENOUGH_FOR_OWN_FREQUENCY
        if options.frequency is not None or self.size < enough or self.shared.frequency is None:
            return options.frequency or self.shared.frequency
        steps = np.diff(stamps.wall)
        return None if steps.min() > 0 and steps.max() < 1.2 * steps.min() else self.shared.frequency

    def _drivers(self, horizon: int) -> tuple[Regressor, ...]:
        for name, column in self.regressors.items():
            if column.size < self.size + horizon or np.isnan(column[: self.size + horizon]).any():
                detail = (
                    f"The regressor {name!r} needs a value in every row, and in {counted(horizon, 'more row')} after "
                    "the series' last value. Add them, or set assume_drivers."
                )
                raise ForecastError("length_mismatch", detail, "/regressor_columns")
        return tuple(item for name in self.regressors for item in self._columns(name, horizon))

    def _columns(self, name: str, horizon: int) -> tuple[Regressor, ...]:
        column = self.regressors[name][: self.size + horizon]
        if name not in self.labels:
            return (Regressor(name, column),)
        texts = [self.labels[name][int(code)] for code in column]
        return label_columns(name, texts[: self.size], texts[self.size :], "/regressor_columns", "/regressor_columns")

    def _with_own_stretches(self, options: ReadOptions) -> ReadOptions:
        if not (own := [item for item in options.for_series or () if item.id == self.id]):
            return options
        exclude = [*(options.exclude or ()), *(stretch for item in own for stretch in item.exclude or ())]
        keep = [*(options.keep or ()), *(stretch for item in own for stretch in item.keep or ())]
        return options.model_copy(update={"exclude": exclude or None, "keep": keep or None})

    def series(self, options: SeriesOptions, horizon: int, budget: Budget) -> Series:
        Series(self.values).require_observed()
        if not isinstance(options, ReadOptions):
            return self._built(options, horizon, budget)
        options, length = self._with_own_stretches(options), self.size + horizon
        if not (options.assume_drivers and self.regressors):
            return self._built(options, horizon, budget)
        budget.allow("max_horizon", horizon, "The horizon", "/horizon")
        filled = {name: completed(own, self.size, length, name in self.labels) for name, own in self.regressors.items()}
        series = replace(self, regressors=filled)._built(options, horizon, budget)
        return replace(series, notices=(*series.notices, *assumption(self.regressors, length)))

    def _built(self, options: SeriesOptions, horizon: int, budget: Budget) -> Series:
        whole = Series(self.values)
        stamps, values, last, blank = self.stamps, self.values, self.shared.last, whole.trailing_gaps
        if stamps is not None:
            update = {
                "frequency": self._frequency(stamps, options),
                "timezone": options.timezone or self.shared.timezone,
            }
            options = options.model_copy(update=update)
        # Blank last cells end a series just as absent rows do.
        if stamps is not None and blank and not self.shared.common_origin:
            stamps, values = stamps.take(slice(-blank)), values[:-blank]
        series = assemble(values, stamps, options, budget, self._drivers(horizon), max(horizon, 1))
        if stamps is not None and last is not None and last.instants[0] > stamps.instants.max():
            series = self._to_last_date(series, last, options, budget)
        elif stamps is None and blank:
            message = f"The last {counted(blank, 'cell')} of this series had no value. The forecast starts after them."
            series = replace(series, notices=(*series.notices, Notice("ends_early", message)))
        return with_knowledge(series, options, horizon, budget)

    def _to_last_date(self, series: Series, last: Stamps, options: SeriesOptions, budget: Budget) -> Series:
        assert series.calendar is not None
        last = last if series.calendar.zone is None else localise(last, series.calendar.zone)
        behind = series.calendar.position(last.wall, last.instants) + 1 - series.size
        if behind <= 0:
            return series
        if not self.shared.common_origin or series.regressors:
            advice = "" if series.regressors else " Set common_origin to forecast all from one date."
            message = f"This series ends {counted(behind, 'period')} before the file does.{advice}"
            return replace(series, notices=(*series.notices, Notice("ends_early", message)))
        budget.allow("max_points", series.size + behind, "The number of periods that the dates span", "/common_origin")
        zero = options.missing_dates == "zero"
        message = (
            f"It was extended by {counted(behind, 'period')} to the file's last date, with "
            f"{'zeros' if zero else 'gaps; set missing_dates to zero if nothing happened'}."
        )
        return replace(
            series,
            values=np.concatenate([series.values, np.full(behind, 0.0 if zero else np.nan)]),
            sent_at=np.concatenate(
                [np.arange(series.size) if series.sent_at is None else series.sent_at, np.full(behind, -1)]
            ),
            notices=(*series.notices, Notice("missing_dates", message)),
        )

    def build(self, options: BatchOptions, budget: Budget) -> Series:
        return self.series(options, options.horizon, budget)

    def locate(self, failure: Failure) -> Failure:
        field_name, _, index = (failure.pointer or "/")[1:].partition("/")
        if field_name not in ("values", "timestamps"):
            return failure
        detail = f"Row {self.rows[int(index)]}: {failure.detail}" if index.isdigit() else failure.detail
        return Failure(failure.code, detail, None)


def split_series(
    names: list[str],
    codes: Ints,
    values: Floats,
    rows: Ints,
    stamps: Stamps | None,
    order: Ints | None,
    regressors: dict[str, Floats],
    keys: list[dict[str, str]] | None = None,
    labels: dict[str, list[str]] | None = None,
) -> list[FileSeries]:
    """One for each name, in time order, from its first value. Last rows with no value hold the regressors' future."""
    by_time = np.lexsort((codes,) if order is None else (order, codes))
    bounds = np.searchsorted(codes[by_time], np.arange(len(names) + 1)).tolist()
    values, rows, stamps = values[by_time], rows[by_time], stamps and stamps.take(by_time)
    regressors, found = {name: column[by_time] for name, column in regressors.items()}, []
    present = np.flatnonzero(values == values)
    firsts, lasts = np.searchsorted(present, bounds[:-1]).tolist(), np.searchsorted(present, bounds[1:]).tolist()
    for name, key, stop, first, last in zip(names, keys or [{}] * len(names), bounds[1:], firsts, lasts, strict=True):
        start = int(present[first]) if last > first else stop
        own = slice(start, int(present[last - 1]) + 1 if regressors and last > first else stop)
        drivers = {driver: column[start:stop] for driver, column in regressors.items()}
        found.append(
            FileSeries(
                name, values[own], rows[own], stamps and stamps.take(own), drivers, keys=key, labels=labels or {}
            )
        )
    return found
