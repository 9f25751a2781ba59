"""Isolated outliers: far from what was expected, and neither a lasting shift nor a recurring peak."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.core.records import Figure, record
from engine.data.series import Series
from engine.patterns.expectation import FEWEST_POINTS, expectation

THRESHOLD, REACH = 6.0, 3
# Among more values, chance alone gives larger scores.
LONG_SERIES, LONG_THRESHOLD = 1000, 7.0
ECHO_SHARE, LEAST_ECHO = 0.4, 3.0
MOST_SHARE = 0.05
# A year of days, of working days, of weeks or of months may hold a peak that the period does not.
CALENDAR_CYCLES = {7: 365, 5: 261, 1: 12}


@record
class Outlier:
    """A value far from what its neighbours suggest."""

    index: int
    timestamp: str | None
    value: float
    expected: Figure
    score: Figure
    """The distance from the expected value, in robust standard deviations."""


def describe(series: Series, indices: Sequence[int], expected: Floats, scores: Floats) -> list[Outlier]:
    labels = series.timestamps(0, series.size) if indices else None
    return [
        Outlier(
            index,
            labels[index] if labels else None,
            float(series.values[index]),
            float(expected[index]),
            float(scores[index]),
        )
        for index in indices
    ]


def _recurs(index: int, scores: Floats, periods: Sequence[int]) -> bool:
    """Whether the same phase of a neighbouring cycle, or a step off it in a long cycle, is far out too."""
    own = scores[index]
    for period in periods:
        slack = 0 if period < 30 else 1 if period < 200 else 2
        for other in (index - period, index + period):
            near = scores[max(other - slack, 0) : max(other + slack + 1, 0)] * np.sign(own)
            if (near > max(LEAST_ECHO, ECHO_SHARE * abs(own))).any():
                return True
    return False


def find_outliers(series: Series) -> tuple[list[Outlier], Outlier | None]:
    """The outliers, and the last value if it is far out: only the next can show whether that is a shift."""
    if series.count < FEWEST_POINTS:
        return [], None
    threshold = (LONG_THRESHOLD if series.count > LONG_SERIES else THRESHOLD) * (1 + 5 / series.count)
    expected = expectation(series, threshold, REACH)
    far = np.flatnonzero(np.abs(expected.scores) > threshold).tolist()
    if not far or len(far) > max(MOST_SHARE * series.count, 2):
        return [], None
    periods = [period for period in (*series.periods, CALENDAR_CYCLES.get(series.period, 1)) if period > 1]
    # With under two cycles, a seasonal peak may not have had the chance to recur.
    unrepeated = [index for index in far if series.size - series.period <= index < series.period]
    isolated = [index for index in far if index not in unrepeated and not _recurs(index, expected.scores, periods)]
    found = describe(series, isolated, expected.values(), expected.scores)
    if found and found[-1].index == series.size - 1 - series.trailing_gaps:
        # The one before it may have begun the same shift.
        began = len(found) > 1 and found[-2].index == found[-1].index - 1 and found[-2].score * found[-1].score > 0
        return found[: -2 if began else -1], found[-1]
    return found, None
