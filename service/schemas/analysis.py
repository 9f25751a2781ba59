"""Requests about one series."""

from pydantic import Field

from engine.analysis.anomalies import AnomalyOptions
from engine.analysis.decomposition import DecomposeOptions
from engine.analysis.diagnosis import DiagnoseOptions
from engine.analysis.smoothers import SmoothOptions
from engine.backtest import BacktestOptions
from engine.inputs import SeriesInput
from engine.interpolation import InterpolationOptions
from engine.records import Items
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
