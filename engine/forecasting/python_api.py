"""The engine for Python callers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.budget import Budget
from engine.data.inputs import SeriesInput, build_series
from engine.forecasting.options import ForecastOptions
from engine.forecasting.pipeline import run_forecast
from engine.forecasting.registry import find_method
from engine.forecasting.results import ForecastResult


class ForecastRequest(ForecastOptions, SeriesInput):
    """Every field of a forecast request but the method's own parameters."""


def forecast(
    values: ArrayLike,
    horizon: int,
    method: str = "auto",
    params: Mapping[str, Any] | None = None,
    **fields: Any,
) -> ForecastResult:
    """Takes the fields of the HTTP request. Raises `ForecastError`, or Pydantic's `ValidationError`."""
    chosen, budget = find_method(method), Budget()
    listed = np.asarray(values, np.float64).tolist()
    request = ForecastRequest.model_validate({"values": listed, "horizon": horizon, **fields})
    series = build_series(request, horizon, budget)
    return run_forecast(chosen, series, chosen.params.model_validate(dict(params or {})), request, budget)
