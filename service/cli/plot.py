"""A picture of the first few series with their forecasts."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from engine.data.series import Series
from service.schemas.batch import SeriesResult

HISTORY, FORECAST = "#334155", "#2563eb"
SHOWN_HORIZONS, FEWEST_SHOWN = 12, 400


def draw(path: Path, pairs: Sequence[tuple[Series, SeriesResult]]) -> None:
    columns = 1 if len(pairs) < 4 else 2
    rows = -(-len(pairs) // columns)
    figure = Figure(figsize=(11, 1 + 2.8 * rows), layout="constrained")
    for number, (series, result) in enumerate(pairs):
        assert result.forecast is not None
        axes, size, horizon = figure.add_subplot(rows, columns, number + 1), series.size, result.forecast.values.size
        start = max(size - max(SHOWN_HORIZONS * horizon, FEWEST_SHOWN), 0)
        labels = series.timestamps(start, size + horizon - start)
        times = (
            np.array([label[:19] for label in labels], "datetime64[s]") if labels else np.arange(start, size + horizon)
        )
        axes.plot(times[:-horizon], series.values[start:], color=HISTORY, linewidth=1.1, label="history")
        axes.plot(
            times[-horizon:],
            result.forecast.values,
            color=FORECAST,
            marker="." if horizon < 20 else "",
            label="forecast",
        )
        for band in result.forecast.intervals:
            axes.fill_between(times[-horizon:], band.lower, band.upper, color=FORECAST, alpha=0.15, linewidth=0)
        if labels:
            axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
        axes.set_title(f"{result.id[:80]} ({result.method})", loc="left", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False)
    with warnings.catch_warnings(action="ignore"):  # letters that the font lacks
        figure.savefig(path, dpi=120)
