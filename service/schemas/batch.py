"""Many series in one call."""

from typing import Any

from pydantic import Field

from engine.core.errors import Failure, Notice
from engine.core.records import Items, record
from engine.data.inputs import SeriesInput, SeriesOptions
from engine.forecasting.future import Forecast
from engine.forecasting.options import ForecastOptions
from engine.forecasting.results import ForecastResult
from engine.measures.pooled_accuracy import Accuracy
from service.schemas.methods import MethodChoice


class BatchSeries(SeriesInput):
    """One series. Its own period and date options replace the batch's."""

    id: str | None = Field(None, max_length=1000, description="Returned with the result; the position by default.")


class BatchOptions(ForecastOptions, SeriesOptions):
    method: MethodChoice | None = Field(None, description="auto by default.")
    backtest_windows: int | None = Field(
        None, ge=1, le=100, description="Also measure accuracy over this many rolling origins."
    )
    details: bool = Field(False, description="Also give each series' whole answer, less what `include` switches off.")


class BatchRequest(BatchOptions):
    """Series to forecast with one method."""

    series: Items[BatchSeries] = Field(min_length=1)


class BatchEnvelope(BatchOptions):
    """A request whose series are not yet checked, so that a bad one fails alone."""

    series: list[Any] = Field(min_length=1)


@record
class SeriesResult:
    """Either `forecast` or `error` is null."""

    id: str
    method: str
    period: int | None
    forecast: Forecast | None
    accuracy: Accuracy | None
    details: ForecastResult | None
    warnings: list[Notice]
    error: Failure | None


@record
class BatchSummary:
    """The batch as a whole."""

    series: int
    failed: int
    accuracy: Accuracy | None
    """Pooled over the series, with `backtest_windows`."""


@record
class BatchResult:
    """The results, in the order sent."""

    results: list[SeriesResult]
    summary: BatchSummary
