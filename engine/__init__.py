"""Forecasting: numbers in, numbers out. These are the public names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.api import forecast
    from engine.errors import ForecastError
    from engine.registry import METHODS
    from engine.results import ForecastResult

__all__ = ["METHODS", "ForecastError", "ForecastResult", "forecast"]
_HOMES = {"METHODS": "registry", "ForecastError": "errors", "ForecastResult": "results", "forecast": "api"}


def __getattr__(name: str) -> Any:
    # On demand, so that `prognoza --help` does not load the compiled kernels.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)
