"""Any library's frame as polars, and back."""

from typing import Any

import narwhals as nw
import polars as pl

from engine.core.errors import ForecastError


def _with_index_as_columns(frame: Any) -> Any:
    """An index that has no name and no dates only numbers the rows."""
    frame = frame.to_frame("value" if frame.name is None else frame.name) if frame.ndim == 1 else frame
    index = frame.index
    is_dated = index.inferred_type in ("datetime64", "datetime", "date", "period")
    names = [name for name in index.names if name not in frame.columns]
    if names and (index.nlevels > 1 or index.name is not None or is_dated):
        frame = frame.reset_index(level=names if len(names) < index.nlevels else None)
    return frame.set_axis(
        ["/".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame], axis=1
    )


def _from_pandas(name: str, column: Any) -> pl.Series:
    kind = column.dtype
    if str(kind).startswith("period"):
        return _from_pandas(name, column.dt.start_time)
    if zone := getattr(kind, "tz", None):
        instants = pl.Series(name, column.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
        named = getattr(zone, "key", None) or getattr(zone, "zone", None)
        if named or str(zone) == "UTC":
            return instants.dt.convert_time_zone(named or "UTC")
        return pl.Series(name, [None if moment != moment else moment.isoformat() for moment in column], pl.String)
    if type(kind).__module__.startswith("numpy") and kind.kind != "O":
        array = column.to_numpy()
        return pl.Series(name, array.astype("datetime64[ms]") if kind == "datetime64[s]" else array, nan_to_null=True)
    values = column.astype(object).where(column.notna(), None).tolist()
    try:
        series = pl.Series(name, values)
    except (TypeError, OverflowError, pl.exceptions.PolarsError):
        series = None
    if series is None or series.dtype == pl.Object:
        return pl.Series(name, [None if value is None else str(value) for value in values], pl.String)
    return series


class Source:
    """A caller's frame."""

    def __init__(self, native: Any) -> None:
        if nw.dependencies.is_pandas_dataframe(native) or nw.dependencies.is_pandas_series(native):
            native = _with_index_as_columns(native)
        try:
            frame = nw.from_native(native)
        except (TypeError, nw.exceptions.DuplicateError) as error:
            detail = f"This needs a pandas or polars data frame, not a {type(native).__name__}."
            detail = detail if isinstance(error, TypeError) else "Two of the frame's columns have the same name."
            raise ForecastError("invalid_request", detail) from None
        self._frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        if self._frame.is_empty():
            raise ForecastError("no_observations", "The frame has no rows.")
        self._is_pandas = self._frame.implementation.is_pandas()
        self.table: pl.DataFrame = (
            pl.DataFrame([_from_pandas(name, native[name]) for name in native])
            if self._is_pandas
            else self._frame.to_polars()
        )

    def _pandas_column(self, column: pl.Series, origin: str | None) -> Any:
        pandas, kind = nw.get_native_namespace(self._frame), column.dtype
        own = self._frame.to_native()[origin].dtype if origin in self.table.columns else None
        if isinstance(kind, pl.Datetime) and kind.time_zone:
            result = pandas.Series(column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy())
            result = result.dt.tz_localize("UTC").dt.tz_convert(getattr(own, "tz", None) or kind.time_zone)
        elif kind.is_temporal():
            result = pandas.Series(column.cast(pl.Datetime("us")).to_numpy())
            if str(own).startswith("period"):
                return result.dt.to_period(getattr(own, "freq", None))
        elif column.has_nulls() and (kind.is_integer() or kind == pl.Boolean):
            result = pandas.Series(column.to_list(), dtype="boolean" if kind == pl.Boolean else str(kind))
        else:
            result = pandas.Series(column.to_numpy())
        is_extension = own is not None and not type(own).__module__.startswith("numpy")
        keeps_all = str(own) != "category" or result.dropna().isin(getattr(own, "categories", ())).all()
        fits = self.table.schema.get(origin or "") == kind and (is_extension or kind.is_temporal())
        return result.astype(own) if fits and keeps_all and str(own) != "object" else result

    def native(self, table: pl.DataFrame, origins: dict[str, str]) -> Any:
        """In the caller's library. `origins` names the caller's column whose type each of the table's should have."""
        if self._is_pandas:
            columns = {column.name: self._pandas_column(column, origins.get(column.name)) for column in table}
            return nw.get_native_namespace(self._frame).DataFrame(columns)
        if self._frame.implementation.is_polars():
            return table
        return nw.from_arrow(table, backend=self._frame.implementation).to_native()
