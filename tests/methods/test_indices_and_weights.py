"""Seasonal indices by sums, the names of phases, and a moving average's weights."""

import numpy as np
import pytest
from scipy.optimize import minimize

from engine import ForecastError, forecast
from tests.samples import AIR, seasonal


def test_indices_as_summed_values_over_summed_trend():
    times = np.arange(AIR.size)
    trend = np.polyval(np.polyfit(times, AIR, 1), times)
    result = forecast(AIR, 1, "seasonal-index", {"index_rule": "sums"}, period=12)
    assert result.statistics.indices.raw == pytest.approx(AIR.reshape(-1, 12).sum(0) / trend.reshape(-1, 12).sum(0))
    with pytest.raises(ForecastError, match="ratios"):
        forecast(AIR, 1, "seasonal-index", {"index_rule": "sums", "seasonality": "additive"}, period=12)


@pytest.mark.parametrize(
    ("start", "frequency", "period", "labels"),
    [
        ("2020-11-01", "month", 12, ["November", "December", "January"]),
        ("2020-07-01", "quarter", 4, ["Q3", "Q4", "Q1"]),
        ("2024-03-02", "day", 7, ["Saturday", "Sunday", "Monday"]),
        ("2024-03-01", "working_day", 5, ["Friday", "Monday", "Tuesday"]),
        ("2024-03-01T23:00", "hour", 24, ["23:00", "00:00", "01:00"]),
        ("2024-03-01T12:00", "PT12H", 14, ["Friday 12:00", "Saturday 00:00", "Saturday 12:00"]),
        ("2024-03-01", "day on Mon-Sat", 6, ["Friday", "Saturday", "Monday"]),
        ("2024-03-01T15:00", "hour on Mon-Fri 09:00-16:00", 8, ["15:00", "16:00", "09:00"]),
        ("2024-03-01", "day", 3, ["2024-03-01", "2024-03-02", "2024-03-03"]),
    ],
)
def test_the_phases_of_a_dated_series_have_names(start, frequency, period, labels):
    found = forecast(seasonal(0), 1, "seasonal-index", start=start, frequency=frequency, period=period)
    assert found.statistics.indices.labels[:3] == labels
    assert len(set(found.statistics.indices.labels)) == period


def test_optimised_weights_match_a_general_solver_and_can_be_sent_back():
    y = np.random.default_rng(0).normal(size=80) + np.random.default_rng(1).normal(0, 0.5, 80).cumsum()
    past = np.array([y[t - 4 : t] for t in range(4, 80)])
    best = minimize(
        lambda w: np.sum((past @ w - y[4:]) ** 2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    result = forecast(y, 1, "moving-average", {"variant": "optimised", "window": 4})
    assert result.params.weights == pytest.approx(best.x, abs=1e-3)
    assert forecast(y, 1, "moving-average", result.params.model_dump()).forecast.values == result.forecast.values


def test_rising_weights_are_in_the_answer():
    found = forecast([1, 2, 4, 3], 1, "moving-average", {"variant": "weighted", "window": 3})
    assert found.params.weights == pytest.approx([1 / 6, 2 / 6, 3 / 6])


def test_with_no_period_given_every_method_has_one_mase_scale():
    for method in ("ses", "theta", "holt-winters", "auto"):
        metrics = forecast(AIR, 1, method).metrics
        assert metrics.mae / metrics.mase == pytest.approx(np.abs(np.diff(AIR)).mean())
