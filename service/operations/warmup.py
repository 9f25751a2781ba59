"""Pays the one-off costs of a first request before any arrives."""

from engine.core.budget import Budget
from service.coding import encode
from service.operations.context import Context, Job
from service.operations.single import perform
from service.settings import Settings


def warm_up() -> None:
    body = encode({"values": [10 + t % 4 + (t * t % 7) / 5 for t in range(24)], "period": 4, "horizon": 2})
    for name in ("forecast", "forecast_holt_winters"):
        Job(perform, body, (name,)).run(Context(Settings.model_construct(), Budget()))
