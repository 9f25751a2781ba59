"""Splits a series into trend, cycle, season and remainder: classically, or by STL."""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.season_kinds import Seasonality, is_multiplicative
from engine.core.arrays import Floats, quiet, steps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.core.records import Figure, SparseNumbers, record
from engine.data.series import Series
from engine.kernels.seasons import fit_line
from engine.patterns.periods import settle_period
from engine.patterns.seasonal_indices import SeasonalIndices, moving_trend, seasonal_indices
from engine.patterns.seasonality import prefers_multiplicative
from engine.patterns.stl import SeasonPart, StlOptions, decompose_series, season_parts, strength


class DecomposeOptions(StlOptions):
    decomposition: Literal["classical", "stl"] | None = Field(
        None, description="classical by default; stl where the series holds two cycles of several seasons."
    )
    seasonality: Seasonality = Field(
        None, description="Left out, the classical kind follows the series, and STL is additive."
    )
    robust: bool | None = Field(None, description="Whether STL gives outliers little weight; true by default.")


@record
class Decomposition:
    """values = trend + cycle + season + remainder, or their product if multiplicative."""

    decomposition: str
    seasonality: str
    period: int
    smoothed: SparseNumbers
    """The trend and the cycle together: the centred moving average, or STL's trend."""
    trend: SparseNumbers
    """A line through the smoothed series (through its logarithms in a multiplicative STL)."""
    cycle: SparseNumbers
    season: SparseNumbers
    """All the seasons together."""
    remainder: SparseNumbers
    adjusted: SparseNumbers
    """The series without its seasons."""
    detrended: SparseNumbers
    """The series over, or less, the smoothed one."""
    seasons: list[SeasonPart]
    indices: SeasonalIndices | None
    """Of a classical decomposition."""
    trend_strength: Figure
    timestamps: list[str] | None
    warnings: list[Notice]


def _line_through(values: Floats) -> Floats:
    intercept, slope = fit_line(values)
    return intercept + slope * steps(values.size)


def _kind(series: Series, options: DecomposeOptions) -> str:
    wants_stl = options.robust is not None or options.seasonal_windows is not None
    if options.decomposition == "classical" and wants_stl:
        raise ForecastError("conflicting_options", "robust and seasonal_windows belong to stl.", "/decomposition")
    several = sum(2 * period <= series.size for period in series.periods) > 1
    return options.decomposition or ("stl" if several or wants_stl else "classical")


@quiet
def decompose(series: Series, options: DecomposeOptions, budget: Budget) -> Decomposition:
    series = settle_period(series, budget, needed_by="A decomposition")
    kind, multiplicative, indices = _kind(series, options), is_multiplicative(options.seasonality, series), None
    if kind == "classical":
        series.require(2 * series.period, f"A decomposition with a period of {series.period}", "Send two whole cycles.")
        multiplicative |= options.seasonality is None and prefers_multiplicative(series.values, series.period)
    without = np.divide if multiplicative else np.subtract
    linear, restore = (np.log, np.exp) if multiplicative else (np.asarray, np.asarray)
    if kind == "classical":
        smoothed, notices = moving_trend(series), list[Notice]()
        indices = seasonal_indices(series, smoothed, multiplicative)
        season, trend = np.resize(indices.clean, series.size), _line_through(smoothed)
        remainder = without(without(series.values, smoothed), season)
        seasons = [SeasonPart(series.period, season, strength(linear(season), linear(remainder)))]
    else:
        _, periods, parts, notices = decompose_series(series, options, options.robust is not False, budget, "")
        smoothed, trend = restore(parts.trend), restore(_line_through(parts.trend))
        season, remainder = restore(parts.seasons.sum(axis=0)), restore(parts.remainder)
        seasons = season_parts(parts, periods, multiplicative)
    return Decomposition(
        kind,
        "multiplicative" if multiplicative else "additive",
        seasons[0].period,
        smoothed,
        trend,
        without(smoothed, trend),
        season,
        remainder,
        without(series.values, season),
        without(series.values, smoothed),
        seasons,
        indices,
        strength(linear(smoothed), linear(remainder)),
        series.timestamps(0, series.size),
        [*series.notices, *notices],
    )
