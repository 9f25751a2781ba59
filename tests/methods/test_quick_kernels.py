"""The branch-free and compiled shortcuts give what numpy gives."""

import numpy as np
import pytest

from engine.families.effects.ridge import Moments, solve
from engine.kernels import effects, neighbours
from engine.kernels.gaps import median_of
from engine.patterns.gap_filling import filled

VALUES = np.round(np.random.default_rng(0).normal(size=101), 1)
GAPPY = np.where(np.arange(101) % 11 == 5, np.nan, VALUES)


def around(values, t, stride, half):
    places = t + stride * np.arange(-half, half + 1)
    return values[places[(places != t) & (places >= 0) & (places < values.size)]]


@pytest.mark.parametrize(("stride", "half"), [(1, 10), (7, 4)])
def test_running_medians_pass_over_gaps_and_ends(stride, half):
    expected = [np.nanmedian(around(GAPPY, t, stride, half)) for t in range(GAPPY.size)]
    assert effects.neighbour_medians(GAPPY, stride, half) == pytest.approx(expected)


@pytest.mark.parametrize("stride", [1, 7])
def test_the_median_of_six_neighbours(stride):
    inner = np.arange(3 * stride, VALUES.size - 3 * stride)
    found = neighbours.neighbour_medians(VALUES, stride, 6, neighbours.BOTH)[inner]
    assert found == pytest.approx([np.median(around(VALUES, t, stride, 3)) for t in inner])


@pytest.mark.parametrize("size", [1, 2, 7, 101])
def test_a_median_passes_over_gaps(size):
    assert median_of(GAPPY[:size]) == pytest.approx(np.nanmedian(GAPPY[:size]))


def test_a_fill_is_straight_inside_and_level_at_the_ends():
    assert filled(np.array([np.nan, 1, np.nan, np.nan, 7, np.nan]), (1,)) == pytest.approx([1, 1, 3, 5, 7, 7])


def test_a_ridge_solution_is_the_posterior():
    columns, variances = np.random.default_rng(1).normal(size=(4, 101)), np.array([1.0, 0.0, 0.5, 2.0])
    found = solve(Moments(columns @ columns.T, columns @ VALUES, VALUES @ VALUES, 101, 1.0), variances, 3.0)
    kept = [0, 2, 3]
    covariance = np.linalg.inv(columns[kept] @ columns[kept].T / 3 + np.diag(1 / variances[kept]))
    assert found.coefficients[kept] == pytest.approx(covariance @ columns[kept] @ VALUES / 3)
    assert found.errors[kept] == pytest.approx(np.sqrt(covariance.diagonal()))
    assert found.coefficients[1] == 0
