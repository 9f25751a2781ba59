"""Forecasting: numbers in, numbers out. These are the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine import aliases

if TYPE_CHECKING:
    from engine.core.errors import ForecastError
    from engine.forecasting.python_api import forecast
    from engine.forecasting.registry import METHODS
    from engine.forecasting.results import ForecastResult

__all__ = ["METHODS", "ForecastError", "ForecastResult", "forecast"]
_HOMES = {
    "METHODS": "forecasting.registry",
    "ForecastError": "core.errors",
    "ForecastResult": "forecasting.results",
    "forecast": "forecasting.python_api",
}
aliases.install()


def __getattr__(name: str) -> Any:
    # On demand, so that `prognoza --help` does not load the compiled kernels.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
