"""Spikes on a smooth curve, whose bends inflate the spread that medians of neighbours are judged by."""

import numpy as np

from engine.core.arrays import gaps
from engine.data.series import Series
from engine.kernels.views import LEAST_SPREAD, usual_size
from engine.patterns.expectation import FEWEST_POINTS
from engine.patterns.outliers import LONG_THRESHOLD, MOST_SHARE, Outlier, describe

# A spike stands beyond both neighbours by this many usual steps, which the tip of a peak does not.
LEAST_STEPS = 5.0


def spikes_on_curve(series: Series) -> list[Outlier]:
    """For a series with no season: values far from the line between their neighbours."""
    y, expected = series.values, gaps(series.size)
    if series.count < FEWEST_POINTS:
        return []
    expected[1:-1] = y[:-2] / 2 + y[2:] / 2
    unit, changes = np.nanmax(np.abs(y)), np.diff(y)
    step = usual_size(changes / unit)
    scores = (y - expected) / unit / max(usual_size((y - expected) / unit), step / LEAST_STEPS)
    beyond = np.minimum(np.abs(changes[:-1]), np.abs(changes[1:])) * (np.sign(changes[:-1]) != np.sign(changes[1:]))
    far = np.flatnonzero((beyond / unit > LEAST_STEPS * step) & (np.abs(scores[1:-1]) > LONG_THRESHOLD)) + 1
    if step <= LEAST_SPREAD or far.size > max(MOST_SHARE * series.count, 2):
        return []
    return describe(series, [index for index in far.tolist() if not series.keeps(index, index)], expected, scores)
