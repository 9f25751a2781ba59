"""Weighted averages and the creeping trend, which both smooth a series and forecast it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats, gaps
from engine.core.errors import ForecastError
from engine.core.records import Items
from engine.data.series import Series
from engine.kernels.creeping_trend import creeping_trend
from engine.kernels.summaries import magnitude
from engine.patterns.gap_filling import bridged

Weights = Items[Annotated[float, Field(ge=0, le=1)]]


def checked_weights(weights: list[float], pointer: str) -> Floats:
    if abs(sum(weights) - 1) > 1e-6:
        raise ForecastError("invalid_params", f"The weights must sum to 1, and they sum to {sum(weights):g}.", pointer)
    return np.array(weights)


def creeping_smooth(series: Series, window: int) -> Floats:
    """From the first observed value to the last."""
    series.require(window + 1, f"A creeping trend with a window of {window}", "Use a shorter window or more values.")
    span, unit = slice(series.first, series.size - series.trailing_gaps), magnitude(series.values)
    smooth, values = gaps(series.size), series.values[span] / unit
    lines = creeping_trend(values, window)
    smooth[span] = bridged(np.where(np.isnan(lines), values, lines)) * unit
    return smooth
