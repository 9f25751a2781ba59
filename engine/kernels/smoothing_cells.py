"""Candidates that each have starts of their own, estimated as they would be with those weights given."""

import numpy as np

from engine.core.arrays import Flag, Floats, Ints, Matrix
from engine.kernels.compile import kernel
from engine.kernels.lanes import WIDTH, new_block, stopped
from engine.kernels.smoothing_optimiser import TOLERANCE, bound_starts, descend, scaled_task
from engine.kernels.smoothing_recursion import Form
from engine.kernels.smoothing_scaling import Scaling, rescaled_point
from engine.kernels.smoothing_scores import CHUNK, Task, score_block


@kernel
def estimate_starts(form: Form, task: Task, points: Matrix, starts: Ints, scaling: Scaling, stop: Flag) -> None:
    """Moves the `starts` of the point in each row to their least squares."""
    scaled = scaled_task(task, scaling)
    for cell in range(points.shape[0]):
        if stopped(stop):
            break
        moved = rescaled_point(form, points[cell], scaling, True)
        descend(form, scaled, moved, starts, bound_starts(form, moved, starts), TOLERANCE, stop)
        moved = rescaled_point(form, moved, scaling, False)
        for row in starts:
            points[cell, row] = moved[row]


@kernel
def score_points(form: Form, task: Task, points: Matrix, scaling: Scaling, stop: Flag) -> Floats:
    """The loss of the point in each row, at the scale near 1."""
    count, size = points.shape
    block, state, errors = new_block(size), new_block(size + 1), new_block(CHUNK)
    scaled, scores = scaled_task(task, scaling), np.full(count + WIDTH, np.inf)
    for first in range(0, count, WIDTH):
        if stopped(stop):
            break
        for index in range(WIDTH):
            moved = rescaled_point(form, points[min(first + index, count - 1)], scaling, True)
            for row in range(size):
                block[row, index] = moved[row]
        score_block(form, scaled, block, state, errors, scores[first : first + WIDTH], False)
    return scores[:count]
