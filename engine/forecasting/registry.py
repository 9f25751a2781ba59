"""Every forecasting method. A new one needs its module in `engine/models/` and one line here."""

from importlib import import_module
from typing import Any

from engine.contract.method import Method
from engine.core.errors import ForecastError

_MODULES = (
    "naive",
    "moving_average",
    "ses",
    "brown",
    "holt",
    "holt_winters",
    "trend",
    "creeping_trend",
    "decline_curve",
    "autoregression",
    "seasonal_index",
    "seasonal_dummies",
    "same_period_trend",
    "harmonic",
    "ets",
    "arima",
    "theta",
    "mstl",
    "intermittent",
    "auto",
)
METHODS: dict[str, Method[Any]] = {
    method.name: method for method in (import_module(f"engine.models.{name}").METHOD for name in _MODULES)
}


def find_method(name: str, pointer: str | None = "/method") -> Method[Any]:
    if (method := METHODS.get(name.replace("_", "-"))) is None:
        raise ForecastError(
            "unknown_method", f"{name[:40]!r} is not a method. Use one of: {', '.join(METHODS)}.", pointer
        )
    return method
