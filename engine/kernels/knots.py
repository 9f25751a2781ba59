"""Tables of quantiles, with a row for each rising normal score and a column for each step."""

import numpy as np

from engine.core.arrays import AnyFloats, AnyMatrix, Floats, Matrix
from engine.kernels.compile import kernel


@kernel
def interpolated(scores: AnyFloats, knots: AnyMatrix, wanted: AnyFloats) -> Matrix:
    """Rows of the table between its scores, and straight on past the outer ones."""
    rows = np.empty((wanted.size, knots.shape[1]))
    for row, score in enumerate(wanted):
        right = 1
        while right < scores.size - 1 and scores[right] < score:
            right += 1
        share = (score - scores[right - 1]) / (scores[right] - scores[right - 1])
        for step in range(knots.shape[1]):
            below = knots[right - 1, step]
            rows[row, step] = below + share * (knots[right, step] - below)
    return rows


@kernel
def knots_around(
    centre: AnyFloats, scale: AnyFloats, median: AnyFloats, widths: AnyMatrix, unit: float
) -> tuple[Floats, Matrix]:
    """The middle row and the table. `widths` has a row for each step, of pairs below and above the median.

    The median and the widths count in `scale` from `centre`, and those two in `unit`.
    """
    pairs = widths.shape[1] // 2
    knots = np.empty((2 * pairs + 1, centre.size))
    for step in range(centre.size):
        middle = centre[step] + median[step] * scale[step]
        knots[pairs, step] = middle * unit
        for pair in range(pairs):
            knots[pairs - 1 - pair, step] = (middle - widths[step, 2 * pair] * scale[step]) * unit
            knots[pairs + 1 + pair, step] = (middle + widths[step, 2 * pair + 1] * scale[step]) * unit
    return knots[pairs].copy(), knots


@kernel
def intervals_around(table: AnyMatrix, point: AnyFloats, count: int) -> Matrix:
    """The table's first `count` pairs of rows, lower and upper, each moved as far as it takes to hold the point."""
    ends = np.empty((2 * count, point.size))
    for pair in range(count):
        for step in range(point.size):
            ends[2 * pair, step] = min(table[2 * pair, step], point[step])
            ends[2 * pair + 1, step] = max(table[2 * pair + 1, step], point[step])
    return ends
