"""Smoothers: centred, weighted and exponential averages, and the creeping trend."""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats, gaps, quiet, steps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.core.records import SparseNumbers, Strict, record
from engine.data.series import Series
from engine.families.averages import Weights, checked_weights, creeping_smooth
from engine.kernels.seasons import centred_average
from engine.kernels.smoothing_forecast import trace
from engine.kernels.smoothing_recursion import ALPHA, LEVEL, LEVEL_ROW, NO_SEASON, NO_TREND, SEASON, Form
from engine.patterns.gap_filling import filled
from engine.patterns.periods import settle_period

USUAL_WINDOW, USUAL_ALPHA = 3, 0.3
_FIELDS = {
    "centred": {"window"},
    "weighted": {"window", "weights"},
    "exponential": {"alpha"},
    "creeping": {"window"},
}


class SmoothOptions(Strict):
    smoother: Literal["centred", "weighted", "exponential", "creeping"] | None = Field(
        None, description="centred by default; weighted if weights are given, exponential if alpha is."
    )
    window: int | None = Field(None, ge=2, description="The period by default, or 3 where there is none.")
    weights: Weights | None = Field(
        None, min_length=2, description="Oldest first; they sum to 1. Rising linearly by default."
    )
    alpha: float | None = Field(None, ge=0, le=1, description="The weight of the newest value; 0.3 by default.")


@record
class SmoothResult:
    """The smoothed series; null where a centred window does not fit."""

    smoother: str
    window: int | None
    weights: list[float] | None
    alpha: float | None
    smoothed: SparseNumbers
    residuals: SparseNumbers
    timestamps: list[str] | None
    warnings: list[Notice]


def _weighted(values: Floats, weights: Floats) -> Floats:
    # An even window has no middle, so two neighbouring ones are averaged.
    taps = weights if weights.size % 2 else np.convolve(weights, [0.5, 0.5])
    return np.concatenate([gaps(taps.size // 2), np.correlate(values, taps), gaps(taps.size // 2)])


def _exponential(series: Series, alpha: float) -> Floats:
    point = np.zeros(SEASON + 1)
    point[ALPHA], point[LEVEL] = alpha, series.values[series.first]
    form = Form(NO_TREND, NO_SEASON, period=1, relative=False, begin=series.first + 1, primed=False)
    table, _ = trace(form, series.values, point)
    return np.asarray(table[LEVEL_ROW])


@quiet
def smooth(series: Series, options: SmoothOptions, budget: Budget) -> SmoothResult:
    name = options.smoother or (
        "weighted" if options.weights else "centred" if options.alpha is None else "exponential"
    )
    for field in ("window", "weights", "alpha"):
        if getattr(options, field) is not None and field not in _FIELDS[name]:
            raise ForecastError("conflicting_options", f"The {name} smoother has no use for {field}.", f"/{field}")
    if options.weights and options.window not in (None, len(options.weights)):
        raise ForecastError("conflicting_options", "weights fix the window. Leave window out.", "/window")
    window, weights, alpha = len(options.weights or ()) or options.window, None, None
    if name == "exponential":
        alpha = USUAL_ALPHA if options.alpha is None else options.alpha
        smoothed = _exponential(series, alpha)
    else:
        if window is None:
            series = settle_period(series, budget)
            window = series.period if series.period > 1 else USUAL_WINDOW
        series.require(window | 1, f"A window of {window}", "Use a shorter window.")
        if name == "creeping":
            smoothed = creeping_smooth(series, window)
        elif name == "centred":
            smoothed = centred_average(filled(series.values, series.periods), window)
        else:
            budget.require(1e-9 * window * series.size)
            weights = (
                checked_weights(options.weights, "/weights") if options.weights else steps(window) / steps(window).sum()
            )
            smoothed = _weighted(filled(series.values, series.periods), weights)
    notices = list(series.notices)
    if series.count < series.size and name in ("centred", "weighted"):
        notices.append(Notice("gaps_filled", "Gaps were filled from their neighbours, and the season if known, first."))
    shown = None if weights is None else weights.tolist()
    return SmoothResult(
        name,
        window,
        shown,
        alpha,
        smoothed,
        series.values - smoothed,
        series.timestamps(0, series.size),
        notices,
    )
