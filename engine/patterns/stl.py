"""STL for one season or several (MSTL: Bandara, Hyndman and Bergmeir, 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from engine.contract.season_kinds import is_multiplicative, season_left_out
from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.core.records import Figure, Items, SparseNumbers, Strict, record
from engine.data.series import Series
from engine.kernels.stl import Loess, Passes, Spans, stl
from engine.kernels.summaries import magnitude
from engine.patterns.gap_filling import filled

PLAIN_PASSES, ROBUST_PASSES = Passes(inner=2, robust=0), Passes(inner=1, robust=15)


class StlOptions(Strict):
    seasonality: Literal["additive", "multiplicative"] | None = Field(
        None, description="STL is additive by default; multiplicative decomposes the logarithms."
    )
    seasonal_windows: Items[Annotated[int, Field(ge=3, le=10**6)]] | None = Field(
        None, description="How many cycles smooth each season, the shortest period first; 11, 15, … by default."
    )


@record
class SeasonPart:
    """One season of a decomposition."""

    period: int
    values: SparseNumbers
    strength: Figure
    """From 0 (none) to 1."""


@dataclass(frozen=True, eq=False)
class Parts:
    trend: Floats
    seasons: Matrix
    """A row for each period."""
    remainder: Floats


def usual_windows(count: int) -> list[int]:
    """In cycles, for the shortest period first."""
    return [11 + 4 * which for which in range(count)]


def _loess(window: float, degree: int) -> Loess:
    odd = max(int(np.ceil(window)), 3) | 1
    return Loess(odd, degree, jump=-(-odd // 10))


def stl_seconds(size: int, periods: int, robust: bool) -> float:
    return 1e-4 + size * periods * min(periods, 2) * (3e-6 if robust else 4e-7)


def decompose_by_loess(
    values: Floats, periods: Sequence[int], windows: Sequence[int], robust: bool, budget: Budget
) -> Parts:
    """The periods rise, and the series holds two cycles of each."""
    budget.require(stl_seconds(values.size, len(periods), robust))
    centre = values[values == values][0]
    unit = magnitude(values - centre)
    rest, observed = (filled(values, tuple(periods)) - centre) / unit, (values == values).astype(np.float64)
    seasons, trend = np.zeros((len(periods), values.size)), rest
    for _ in range(min(len(periods), 2)):
        for which, (period, window) in enumerate(zip(periods, windows, strict=True)):
            spans = Spans(_loess(window, 0), _loess(1.5 * period / (1 - 1.5 / window), 1), _loess(period, 1))
            rest = rest + seasons[which]
            seasons[which], trend = stl(
                rest, observed, period, spans, ROBUST_PASSES if robust else PLAIN_PASSES, budget.stop
            )
            rest -= seasons[which]
    budget.check()
    return Parts(trend * unit + centre, seasons * unit, np.where(observed, rest - trend, np.nan) * unit)


def strength(part: Floats, remainder: Floats) -> float:
    """From 0 to 1: how much of the variation in a part plus the remainder is the part's own."""
    seen = (remainder == remainder) & (part == part)
    if not seen.any():
        return np.nan
    together = part[seen] + remainder[seen]
    unit = magnitude(together)
    variance = np.var(together / unit)
    return float(max(1 - np.var(remainder[seen] / unit) / variance, 0.0)) if variance > 1e-28 else 0.0


def decompose_series(
    series: Series, options: StlOptions, robust: bool, budget: Budget, pointer: str
) -> tuple[Floats, tuple[int, ...], Parts, list[Notice]]:
    """The values that were decomposed (logarithms if multiplicative), the periods used, and the parts."""
    every = sorted(series.periods)
    series.require(2 * every[0], f"STL with a period of {every[0]}", "Send two whole cycles.")
    windows = options.seasonal_windows or usual_windows(len(every))
    if len(windows) != len(every):
        detail = f"seasonal_windows needs one window for each period ({len(every)})."
        raise ForecastError("invalid_params", detail, f"{pointer}/seasonal_windows")
    periods = tuple(period for period in every if 2 * period <= series.size)
    values = np.log(series.values) if is_multiplicative(options.seasonality, series) else series.values
    notices = [season_left_out(period) for period in every[len(periods) :]]
    return values, periods, decompose_by_loess(values, periods, windows[: len(periods)], robust, budget), notices


def season_parts(parts: Parts, periods: Sequence[int], on_logs: bool) -> list[SeasonPart]:
    return [
        SeasonPart(period, np.exp(row) if on_logs else row, strength(row, parts.remainder))
        for period, row in zip(periods, parts.seasons, strict=True)
    ]
