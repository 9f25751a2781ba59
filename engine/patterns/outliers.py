"""Isolated outliers: far from what was expected, and neither a lasting shift nor a recurring peak."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.core.records import Figure, record
from engine.data.series import Series
from engine.kernels.summaries import extremes
from engine.kernels.views import usual_size
from engine.patterns.cycles import Cycle, cycles
from engine.patterns.expectation import FEWEST_POINTS, REACH, View, expectation, view_of

THRESHOLD = 6.0
# Among more values, chance alone gives larger scores.
LONG_SERIES, LONG_THRESHOLD = 1000, 7.0
ECHO_SHARE, LEAST_ECHO, ECHO_CHANCE = 0.4, 3.0, 0.25
MOST_SHARE, FEW = 0.05, 20
LOCAL_REACH, LOCAL_SHARE = 12, 0.5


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
    labels = series.timestamps(0, series.size) if len(indices) > FEW else None
    return [
        Outlier(
            index,
            labels[index] if labels else series.timestamp(index),
            float(series.values[index]),
            float(expected[index]),
            float(scores[index]),
        )
        for index in indices
    ]


def _recurs(index: int, scores: Floats, ordered: Floats, turns: Sequence[Cycle]) -> bool:
    """Whether the same place in a neighbouring cycle is far out too, and not merely because many places are."""
    sign, least = np.sign(scores[index]), max(LEAST_ECHO, ECHO_SHARE * abs(scores[index]))
    alike = ordered.size - ordered.searchsorted(least) if sign > 0 else ordered.searchsorted(-least)
    # Neither it nor its echo counts towards chance.
    share = max(alike - 2, 0) / ordered.size
    # An echo in the very place is better evidence than one nearby.
    for cycle in (*turns, *(Cycle(turn.steps, 0) for turn in turns if turn.slack > 1)):
        echoes = sum((scores[place] * sign > least).any() for place in cycle.around(index))
        if echoes and (2 * (2 * cycle.slack + 1) * share) ** echoes < ECHO_CHANCE:
            return True
    return False


def _breaks_course(index: int, view: View, scores: Floats, threshold: float) -> bool:
    """Not so a value on a smooth curve, or in a stretch where all are as rough."""
    near = scores[max(index - LOCAL_REACH, 0) : index + LOCAL_REACH + 1]
    if abs(scores[index]) < LOCAL_SHARE * threshold * usual_size(near):
        return False
    if 0 < index < scores.size - 1:
        return True
    # At an end, the course is the line through the two values beside it.
    own, beside, beyond = (view.values - view.pattern)[:: -1 if index else 1][:3]
    return not abs(own - (2 * beside - beyond)) < LOCAL_SHARE * threshold * view.spread


def find_outliers(series: Series, view: View | None = None) -> tuple[list[Outlier], Outlier | None]:
    """The outliers, and the last value if it is far out: only the next can show whether that is a shift."""
    if series.count < FEWEST_POINTS:
        return [], None
    threshold = (LONG_THRESHOLD if series.count > LONG_SERIES else THRESHOLD) * (1 + 5 / series.count)
    view = view or view_of(series)
    low, high = extremes(view.values - view.centres)
    if max(-low, high) <= threshold * view.spread:
        return [], None
    expected = expectation(series, threshold, REACH, view)
    far = np.flatnonzero(np.abs(expected.scores) > threshold).tolist()
    if not far or len(far) > max(MOST_SHARE * series.count, 2):
        return [], None
    turns, ordered = cycles(series), np.sort(expected.scores[np.isfinite(expected.scores)])
    isolated = [
        index
        for index in far
        # With under two cycles, a seasonal peak may not have had the chance to recur.
        if not series.size - series.period <= index < series.period
        and not series.keeps(index, index)
        and not _recurs(index, expected.scores, ordered, turns)
        and _breaks_course(index, view, expected.scores, threshold)
    ]
    found = describe(series, isolated, expected.values(), expected.scores)
    if found and found[-1].index == series.size - 1 - series.trailing_gaps:
        # The one before it may have begun the same shift.
        began = len(found) > 1 and found[-2].index == found[-1].index - 1 and found[-2].score * found[-1].score > 0
        return found[: -2 if began else -1], found[-1]
    return found, None
