"""Regressions with so many columns that LAPACK solves them."""

import numpy as np
import pytest

from engine.core.errors import ForecastError
from engine.families.regression.least_squares import least_squares
from engine.families.regression.wide_designs import WIDE_FROM

NAMES = [f"x{index}" for index in range(WIDE_FROM)]


def drawn(size):
    draw = np.random.default_rng(0)
    return draw.normal(50, 3, (WIDE_FROM, size)), draw.normal(1000, 5, size)


@pytest.mark.parametrize("groups", [1, 4])
def test_it_agrees_with_the_pseudoinverse(groups):
    columns, y = drawn(300)
    y[5] = columns[3, 10] = np.nan
    used = np.setdiff1d(np.arange(300), [5, 10])
    design = np.vstack([columns[:, used], *(used % groups == group for group in range(groups))]).T
    inverse, found = np.linalg.pinv(design), least_squares(columns, y, NAMES, groups)
    expected = inverse @ y[used]
    assert found.slopes == pytest.approx(expected[:WIDE_FROM], abs=1e-8)
    assert found.fitted[used] == pytest.approx(design @ expected)
    assert found.residual_length == pytest.approx(np.linalg.norm(y[used] - design @ expected))
    assert (found.inverse**2).sum(axis=1) == pytest.approx((inverse**2).sum(axis=1)[:WIDE_FROM])


@pytest.mark.parametrize(("size", "message"), [(300, "'x7' is constant or follows"), (50, "needs")])
def test_a_design_that_cannot_be_solved_is_refused(size, message):
    columns, y = drawn(size)
    columns[7] = columns[2] - 3 * columns[5]
    with pytest.raises(ForecastError, match=message):
        least_squares(columns, y, NAMES)
