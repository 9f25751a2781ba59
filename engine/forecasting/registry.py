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
    "chronos",
)
_WRITTEN: list[Method[Any]] = [import_module(f"engine.models.{name}").METHOD for name in _MODULES]
METHODS = {method.name: method for method in _WRITTEN if not method.missing_extra}
_NOT_INSTALLED = {method.name: method for method in _WRITTEN if method.missing_extra}


def declared_methods() -> dict[str, Method[Any]]:
    """With those whose extra is not installed, so that routes and schemas are the same on every installation."""
    return METHODS | _NOT_INSTALLED


def find_method(name: str, pointer: str | None = "/method") -> Method[Any]:
    if absent := _NOT_INSTALLED.get(name):
        command = f'pip install "prognoza[{absent.missing_extra}]"'
        raise ForecastError("method_unavailable", f"{name} is not installed. Run {command}, or use auto.", pointer)
    if (method := METHODS.get(name.replace("_", "-"))) is None:
        raise ForecastError(
            "unknown_method", f"{name[:40]!r} is not a method. Use one of: {', '.join(METHODS)}.", pointer
        )
    return method
