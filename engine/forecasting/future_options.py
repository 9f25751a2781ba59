"""What a caller may ask to be told about the future."""

from pydantic import Field

from engine.core.errors import ForecastError
from engine.core.records import Items, Strict

USUAL_LEVELS = (80.0, 95.0)


class FutureOptions(Strict):
    horizon: int = Field(ge=1, description="How many steps to forecast.")
    levels: Items[float] | None = Field(
        None, max_length=20, description="Interval levels in percent; 80 and 95 by default."
    )
    lower_bound: float | None = Field(None, description="Forecasts and intervals are cut off below this.")
    upper_bound: float | None = Field(None, description="Forecasts and intervals are cut off above this.")

    @property
    def interval_levels(self) -> tuple[float, ...]:
        return USUAL_LEVELS if self.levels is None else tuple(dict.fromkeys(self.levels))

    def check(self) -> None:
        """Faults that no series could put right."""
        for index, level in enumerate(self.levels or ()):
            require_percent(level, f"/levels/{index}")
        if self.lower_bound is not None and self.upper_bound is not None and self.lower_bound > self.upper_bound:
            detail = f"lower_bound ({self.lower_bound:g}) is above upper_bound ({self.upper_bound:g}). Swap them."
            raise ForecastError("invalid_bounds", detail, "/lower_bound")


def require_percent(level: float, pointer: str) -> None:
    if not 1 <= level <= 99.9999:
        hint = f" For {100 * level:g}%, send {100 * level:g}." if 0 < level < 1 else ""
        raise ForecastError(
            "invalid_level", f"A level is a percentage from 1 to 99.9999, not {level:g}.{hint}", pointer
        )
