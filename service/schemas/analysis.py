"""Requests about one series."""

from pydantic import Field

from engine.core.records import Items
from engine.data.inputs import SeriesInput
from engine.tasks.anomalies import AnomalyOptions
from engine.tasks.backtest import BacktestOptions
from engine.tasks.decomposition import DecomposeOptions
from engine.tasks.diagnosis import DiagnoseOptions
from engine.tasks.interpolation import InterpolationOptions
from engine.tasks.smoothing import SmoothOptions
from service.schemas.methods import MethodChoice


class DiagnoseRequest(DiagnoseOptions, SeriesInput):
    """A series to diagnose."""


class DecomposeRequest(DecomposeOptions, SeriesInput):
    """A series to decompose."""


class SmoothRequest(SmoothOptions, SeriesInput):
    """A series to smooth."""


class AnomalyRequest(AnomalyOptions, SeriesInput):
    """A series to search for anomalies."""


class InterpolateRequest(InterpolationOptions, SeriesInput):
    """A series with gaps to fill."""

    method: MethodChoice | None = Field(None, description="Holt-Winters by default, or Holt where there is no season.")


class BacktestRequest(BacktestOptions, SeriesInput):
    """A series, and the methods to compare on it."""

    methods: Items[MethodChoice] | None = Field(
        None, min_length=1, max_length=50, description="auto, ets, arima, theta and naive by default."
    )
