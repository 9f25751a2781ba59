"""The kernels against the equations, written out plainly."""

import itertools

import numpy as np
import pytest

from engine import forecast
from tests.samples import AIR, codes, seasonal


def winters(y, m, alpha, beta, gamma, phi, multiplicative, form):
    """From the textbook start with the per-step trend rule. Returns the one-step values, then 2m forecasts."""
    put, take = (np.multiply, np.divide) if multiplicative else (np.add, np.subtract)
    first, second = np.mean([(y[t], y[t + m]) for t in range(m) if not np.isnan(y[t + m])], axis=0)
    level, season = y[m], list(take(y[:m], np.mean(y[:m])))
    trend = {"none": 0, "exponential": (second / first) ** (1 / m)}.get(form, (second - first) / m)
    season.append(gamma * take(y[m], level) + (1 - gamma) * season[0])
    path = []
    for t, value in enumerate([*y, *[np.nan] * 2 * m][m + 1 :], m + 1):
        base = level * trend if form == "exponential" else level + phi * trend
        path.append(put(base, season[t - m]))
        value = path[-1] if np.isnan(value) else value
        new = alpha * take(value, season[t - m]) + (1 - alpha) * base
        trend = beta * (new / level if form == "exponential" else new - level) + (1 - beta) * phi * trend
        level = new
        season.append(gamma * take(value, level) + (1 - gamma) * season[t - m])
    return np.array(path)


@pytest.mark.parametrize("seasonality", ["additive", "multiplicative"])
@pytest.mark.parametrize("form", ["none", "linear", "damped", "exponential"])
@pytest.mark.parametrize("missing", [[], [20, 50, 51, 143]])
def test_winters_fit_and_every_grid_cell(seasonality, form, missing):
    y = AIR.copy()
    y[missing] = np.nan
    phi, ratio = 0.9 if form == "damped" else 1, seasonality == "multiplicative"
    params = {"seasonality": seasonality, "form": form, "trend_start": "cycle_difference_per_step"} | (
        {"phi": phi} if phi < 1 else {}
    )
    result = forecast(
        y, 24, "holt-winters", params, period=12, search={"strategy": "grid", "step": 0.25, "surface": True}
    )
    found = result.params
    expected = winters(y, 12, found.alpha, found.beta or 0, found.gamma, phi, ratio, form)
    assert np.concatenate([result.fitted[13:], result.forecast.values]) == pytest.approx(expected, rel=1e-10)
    cells = itertools.product([0.25, 0.5, 0.75], [0] if form == "none" else [0.25, 0.5, 0.75], [0.25, 0.5, 0.75])
    scores = [np.sqrt(np.nanmean((y[13:] - winters(y, 12, *cell, phi, ratio, form)[:-24]) ** 2)) for cell in cells]
    assert result.search.surface.scores == pytest.approx(scores, rel=1e-9)


def test_r_holt_winters():
    """R 4: HoltWinters(AirPassengers, seasonal = "multiplicative")."""
    result = forecast(
        AIR, 1, "holt-winters", {"seasonality": "multiplicative", "initialization": "decomposition"}, period=12
    )
    assert (result.params.alpha, result.params.beta, result.params.gamma) == pytest.approx(
        (0.2755925, 0.03269295, 0.8707292), abs=1e-3
    )
    assert (result.metrics.sse, result.forecast.values[0]) == pytest.approx((16570.78, 447.0559), rel=1e-5)


@pytest.mark.parametrize("variant", ["linear", "simple"])
def test_brown(variant):
    once = twice = before = AIR[0]
    for value in AIR[1:]:
        before, once = once, 0.3 * value + 0.7 * once
        twice = 0.3 * once + 0.7 * twice
    steps = np.arange(1, 4)
    expected = (
        2 * once - twice + steps * 0.3 / 0.7 * (once - twice) if variant == "linear" else once + steps * (once - before)
    )
    result = forecast(AIR, 3, "brown", {"alpha": 0.3, "variant": variant, "initialization": "first_value"})
    assert result.forecast.values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "rule", "level", "scored"),
    [
        ("ses", "first_value", 112, 143),
        ("ses", "mean", 122.4, 144),
        ("holt", "first_value", 112, 143),
        ("holt", "first_difference", 112, 142),
        ("holt", "regression", 113.7, 143),
    ],
)
def test_start_rules(method, rule, level, scored):
    result = forecast(AIR, 1, method, {"initialization": rule})
    assert (result.params.initial_level, result.metrics.n) == pytest.approx((level, scored))


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        ("last", [10, 10]),
        ("trend", [12, 14]),
        ("growth", [12.5, 15.625]),
        ("drift", [11.6, 13.2]),
        ("seasonal", [5, 8]),
        ("seasonal_trend", [9, 12]),
    ],
)
def test_naive(variant, expected):
    assert forecast([2, 4, 6, 5, 8, 10], 2, "naive", {"variant": variant}, period=3).forecast.values == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("params", "expected"),
    [({"window": 3}, 23 / 3), ({"window": 3, "variant": "weighted"}, 8.5), ({"weights": [0.75, 0.25]}, 8.5)],
)
def test_moving_average(params, expected):
    assert forecast([2, 4, 6, 5, 8, 10], 2, "moving-average", params).forecast.values == pytest.approx([expected] * 2)


def test_a_long_straight_forecast_is_warned_of():
    assert "long_horizon" in codes(forecast(AIR, 6, "holt"))
    assert "long_horizon" not in codes(forecast(AIR, 6, "holt", {"form": "damped"})) + codes(forecast(AIR, 5, "holt"))


def test_a_period_of_365():
    y = seasonal(1, 365 * 4, 365)
    assert forecast(y[:1095], 365, "holt-winters", period=365).forecast.values == pytest.approx(y[1095:], abs=20)


@pytest.mark.parametrize(
    ("method", "fields"),
    [("ses", {}), ("holt", {}), ("holt-winters", {"period": 4}), ("ets", {"period": 4}), ("arima", {"period": 1})],
)
def test_intervals_cover_what_they_say(method, fields):
    random, inside = np.random.default_rng(5), []
    for _ in range(300):
        errors, season, level, trend, y = random.normal(size=124), [5.0, -5.0, 2.0, -2.0], 200.0, 0.0, []
        for t, error in enumerate(errors):
            y.append(level + trend + error + (season[t % 4] if fields.get("period") == 4 else 0))
            level, trend = level + trend + 0.4 * error, trend + 0.05 * error * method.startswith("holt")
            season[t % 4] += 0.15 * error
        bands = forecast(y[:120], 4, method, **fields).forecast.intervals
        inside.append([np.mean((band.lower <= y[120:]) & (y[120:] <= band.upper)) for band in bands])
    assert np.mean(inside, axis=0) == pytest.approx([0.8, 0.95], abs=0.04)


def test_simulated_intervals_repeat():
    first, second = (forecast(AIR, 5, "holt", {"form": "exponential"}).forecast.intervals[1] for _ in range(2))
    assert first.upper.tolist() == second.upper.tolist()
    assert (np.diff(first.upper - first.lower) > 0).all()


def test_a_gap_in_the_second_cycle_is_no_trend():
    y = [10, 20, 30, 20, 10, 20, np.nan, 20, 10, 20, 30, 20]
    params = {"seasonality": "additive", "initialization": "textbook", "alpha": 0.3, "beta": 0.1, "gamma": 0.5}
    assert forecast(y, 4, "holt-winters", params, period=4).params.initial_trend == 0


@pytest.mark.parametrize("kind", ["additive", "multiplicative", "auto"])
def test_seasonal_adjustment_near_the_largest_number(kind):
    result = forecast([1.7e308] * 36, 1, "naive", {"variant": "last"}, period=12, seasonal_adjustment=kind)
    assert result.forecast.values == pytest.approx([1.7e308])


def test_a_shortlist_is_judged_by_one_threshold():
    result = forecast(np.arange(1.0, 25) ** 1.5, 4, "holt", search={"strategy": "shortlist"})
    assert result.admissibility.threshold == result.search.holdout.threshold == 15
