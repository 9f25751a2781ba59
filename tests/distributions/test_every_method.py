"""What holds for the distribution of every method."""

import numpy as np
import pytest

from engine import METHODS, ForecastError, forecast
from tests.samples import codes, seasonal

CHANCES = [0.05, 0.3, 0.5, 0.9]
OWN = sorted(METHODS.keys() - {"chronos"})
ON_LOGARITHMS = [
    ("naive", {"variant": "growth"}),
    ("trend", {"form": "power"}),
    ("seasonal-dummies", {"seasonality": "multiplicative"}),
    ("same-period-trend", {"form": "exponential"}),
    ("holt", {"form": "exponential"}),
    ("ets", {"error": "multiplicative"}),
]
EVERY = [*((name, {}) for name in OWN), *ON_LOGARITHMS]


def suited(method):
    if method == "intermittent":
        return np.random.default_rng(0).poisson(0.8, 60)
    return seasonal(0, noise=4.0) * (0.95 ** np.arange(60) if method == "decline-curve" else 1)


@pytest.mark.parametrize(("method", "params"), EVERY)
def test_paths_agree_with_quantiles_totals_and_means(method, params):
    options = {"period": 12, "quantiles": CHANCES, "totals": [{"first": 2, "last": 14}], "point": "mean"}
    found = forecast(suited(method), 14, method, params, paths=4000, **options).forecast
    sums = found.paths[:, 1:].sum(axis=1)
    for chance, steps, total in zip(CHANCES, found.quantiles, found.totals[0].quantiles, strict=True):
        assert (found.paths < steps.values).mean(axis=0).max() < chance + 0.035
        assert (found.paths <= steps.values).mean(axis=0).min() > chance - 0.035
        assert (sums < total.value).mean() - 0.04 < chance < (sums <= total.value).mean() + 0.04
    assert (np.abs(found.paths.mean(axis=0) - found.values) < 0.1 * found.paths.std(axis=0)).all()


def test_paths_are_seeded():
    first, second = (forecast(seasonal(0), 3, paths=5).forecast.paths for _ in range(2))
    assert first.shape == (5, 3)
    assert np.array_equal(first, second)
    assert np.unique(first).size == 15


def awkward(kind, random):
    size = int(random.integers(15, 70))
    spiky = random.uniform(5, 15, size) * np.where(random.random(size) < 0.1, random.uniform(100, 3000, size), 1)
    skewed = random.lognormal(0, 3, size)
    return {"spiky": spiky, "skewed": skewed, "tiny": spiky * 1e-200, "huge": skewed * 1e200, "short": spiky[:4]}[kind]


@pytest.mark.parametrize(("method", "params"), EVERY)
def test_no_bound_is_absurd(method, params):
    """Within 200 times the largest value, seen or forecast, a week ahead; and 1,400 times for the week's total."""
    random, answered = np.random.default_rng(1), 0
    options = {"period": 7, "quantiles": [0.01, 0.5, 0.99], "totals": [{"first": 1, "last": 7}], "paths": 20}
    for kind in ("spiky", "skewed", "tiny", "huge", "short") * 2:
        y = awkward(kind, random)
        try:
            found = forecast(y, 7, method, params, **options).forecast
        except ForecastError as error:
            assert error.code in ("too_few_values", "not_declining", "search_failed"), (kind, error.detail)
            continue
        answered += 1
        limit, total = 200 * max(y.max(), np.abs(found.values).max()), found.totals[0]
        rows = np.array([item.values for item in found.quantiles])
        assert (np.diff(rows, axis=0) >= 0).all(), kind
        assert np.abs(rows).max(initial=0) < limit, kind
        for band in found.intervals:
            assert ((-limit < band.lower) & (band.lower <= found.values)).all(), kind
            assert ((found.values <= band.upper) & (band.upper < limit)).all(), kind
        assert all(abs(figure) < 7 * limit for figure in (total.mean, *(item.value for item in total.quantiles))), kind
    assert answered >= 4


def test_a_runaway_spread_is_held_back_with_a_warning():
    result = forecast([10, 12, 9000, 11, 10, 4000, 10, 10], 14, "naive", {"variant": "growth"})
    assert result.forecast.values == pytest.approx(10)
    assert result.forecast.intervals[1].upper[-1] == pytest.approx(10 + 50 * 14**0.5 * 9000)
    assert "bounds_capped" in codes(result)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"quantiles": [0.5, 95]}, "invalid_quantile", "send 0.95"),
        ({"quantiles": [0]}, "invalid_quantile", "between 0 and 1"),
        ({"quantiles": [1]}, "invalid_quantile", "between 0 and 1"),
        ({"totals": [{"first": 1, "last": 201}]}, "invalid_total", "past the horizon"),
        ({"totals": [{"first": 3, "last": 2}]}, "invalid_total", "after its last"),
        ({"totals_by": "month"}, "invalid_total", "needs dates"),
        ({"totals_by": "week", "start": "2020-01", "frequency": "month"}, "invalid_total", "finer than"),
        ({"totals_by": "year", "totals": [{"first": 1, "last": 2}]}, "conflicting_options", "not both"),
        ({"paths": 5001}, "limit_exceeded", "at most 5,000"),
    ],
)
def test_bad_input_names_its_cause(refused, options, code, words):
    problem = refused("naive", values=[1, 2, 4, 3], horizon=200, **options)
    assert problem["code"] == code
    assert words in problem["detail"]
