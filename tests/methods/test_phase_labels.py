"""The names of a season's phases."""

import numpy as np
import pytest

from engine import forecast

DATES = {"start": "2020-03-01", "frequency": "month"}
NOISE = np.random.default_rng(0).normal(100, 1, 60)


@pytest.mark.parametrize("method", ["holt-winters", "ets"])
@pytest.mark.parametrize("leading_gaps", [0, 3])
def test_the_highest_seasonal_state_is_named_for_the_peak_month(method, leading_gaps):
    y = NOISE + 40 * (np.arange(60) % 12 == 9)
    y[:leading_gaps] = np.nan
    result = forecast(y, 3, method, **DATES)
    assert result.phase_labels[np.argmax(result.params.initial_seasonal)] == "December"


def test_there_are_none_without_a_season_or_without_dates():
    assert forecast(NOISE, 3, "ets", {"seasonality": "none"}, **DATES).phase_labels is None
    assert forecast(NOISE, 3, "ets", {"seasonality": "additive"}, period=12).phase_labels is None
