"""The engine for Python callers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.budget import Budget
from engine.core.errors import ForecastError
from engine.core.plain_values import as_plain, index_dates
from engine.data.inputs import SeriesInput, build_series
from engine.forecasting.options import ForecastOptions
from engine.forecasting.pipeline import run_forecast
from engine.forecasting.registry import find_method
from engine.forecasting.results import ForecastResult

_ONE_SERIES = "engine.forecast takes one series of numbers. For a data frame, or many series, use prognoza.forecast."


class ForecastRequest(ForecastOptions, SeriesInput):
    """Every field of a forecast request but the method's own parameters."""


def _numbers(values: Any) -> list[float]:
    if hasattr(values, "columns") or isinstance(values, Mapping):
        raise ForecastError("invalid_request", _ONE_SERIES, "/values")
    is_numeric = type(values) is np.ndarray and values.dtype.kind in "fiub"
    try:
        array = np.asarray(as_plain(values) if hasattr(values, "tolist") and not is_numeric else values, np.float64)
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim != 1:
        raise ForecastError("invalid_request", _ONE_SERIES, "/values")
    return list(array.tolist())


def _index_fields(values: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """A pandas Series is dated by its index, unless the caller gives dates."""
    if given.get("timestamps") is not None or given.get("start") is not None or (dates := index_dates(values)) is None:
        return {}
    zone = getattr(values.index, "tz", None)
    name = given.get("timezone") or getattr(zone, "key", None) or getattr(zone, "zone", None)
    return {"timestamps": dates, "timezone": name}


def forecast(
    values: ArrayLike,
    horizon: int,
    method: str = "auto",
    params: Mapping[str, Any] | None = None,
    **fields: Any,
) -> ForecastResult:
    """Takes the fields of the HTTP request. Raises `ForecastError`, or Pydantic's `ValidationError`."""
    chosen, budget = find_method(method), Budget()
    given = {"values": _numbers(values)} | as_plain({"horizon": horizon, **fields})
    request = ForecastRequest.model_validate(given | _index_fields(values, given))
    series = build_series(request, request.horizon, budget)
    return run_forecast(chosen, series, chosen.params.model_validate(as_plain(params or {})), request, budget)
