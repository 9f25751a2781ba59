"""The choice between an additive and a multiplicative season, as a method's parameter."""

from typing import Literal

from engine.contract.method import Choices
from engine.core.errors import ForecastError, Notice
from engine.data.series import Series

Seasonality = Literal["additive", "multiplicative"] | None


def is_multiplicative(seasonality: str | None, series: Series) -> bool:
    if seasonality == "multiplicative":
        series.require_positive("A multiplicative season", "Use additive seasonality.")
    return seasonality == "multiplicative"


def both_seasonalities(given: Seasonality, series: Series) -> Choices:
    if given is not None:
        return Choices()
    return Choices({"seasonality": ["additive", "multiplicative"] if series.lowest > 0 else ["additive"]})


def require_period(series: Series, subject: str) -> None:
    if series.period == 1:
        raise ForecastError("period_required", f"{subject} needs a period of 2 or more.", "/period")


def season_left_out(period: int) -> Notice:
    message = (
        f"A season of {period} cannot be estimated from fewer than two cycles ({2 * period} values), so it is left out."
    )
    return Notice("season_not_estimated", message)
