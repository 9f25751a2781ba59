"""The choice between an additive and a multiplicative season, as a method's parameter."""

from typing import Literal

from engine.method import Choices
from engine.series import Series

Seasonality = Literal["additive", "multiplicative"] | None


def is_multiplicative(seasonality: str | None, series: Series) -> bool:
    if seasonality == "multiplicative":
        series.require_positive("A multiplicative season", "Use additive seasonality.")
    return seasonality == "multiplicative"


def both_seasonalities(given: Seasonality, series: Series) -> Choices:
    if given is not None:
        return Choices()
    return Choices({"seasonality": ["additive", "multiplicative"] if series.lowest > 0 else ["additive"]})
