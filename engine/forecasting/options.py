"""What a caller may ask of a forecast, whatever the method."""

from typing import Literal

from pydantic import Field

from engine.contract.search_options import SearchOptions
from engine.core.records import Strict
from engine.forecasting.future_options import FutureOptions
from engine.measures.admissibility import Measure


class Include(Strict):
    """Parts of the answer that can be switched off."""

    fitted: bool = True
    residuals: bool = True
    components: bool = True
    statistics: bool = True
    residual_checks: bool = True
    series: bool = Field(True, description="The series as used, where dates were sorted or filled.")


class PredictionOptions(FutureOptions):
    seasonal_adjustment: Literal["additive", "multiplicative", "auto"] | None = Field(
        None,
        description="Take seasonal indices out, forecast, and put them back. For methods with no season.",
    )
    search: SearchOptions | None = None


class ForecastOptions(PredictionOptions):
    max_error_percent: float | None = Field(None, gt=0, description="The admissibility threshold; 10 by default.")
    admissibility_measure: Measure | None = Field(None, description="Each method has a default.")
    include: Include | None = None
