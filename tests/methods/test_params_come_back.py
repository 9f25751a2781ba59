"""What a search or an answer reports is what sending it back gives."""

import itertools

import numpy as np
import pytest

from engine import METHODS, ForecastError, forecast
from engine.core.budget import Budget, OverBudget
from engine.data.series import Series
from engine.forecasting.options import ForecastOptions
from engine.forecasting.pipeline import run_forecast
from tests.samples import AIR, codes

VARIANTS = [(name, {}) for name in METHODS if name != "chronos"] + [
    ("holt-winters", {"seasonality": "multiplicative"}),
    ("holt-winters", {"seasonality": "multiplicative", "initialization": "decomposition"}),
    ("holt-winters", {"seasonality": "multiplicative", "initialization": "textbook", "form": "damped"}),
    ("holt-winters", {"form": "exponential"}),
    ("holt", {"form": "exponential"}),
    ("ets", {"seasonality": "multiplicative"}),
    ("mstl", {"seasonality": "multiplicative"}),
]
SERIES_EACH = 40


def awkward(seed):
    generator = np.random.default_rng(seed)
    period, size = int(generator.choice([2, 4, 7])), int(generator.integers(3, 30))
    noise, times = generator.lognormal(0, 0.8, size), np.arange(size)
    shapes = [
        noise,
        np.ceil(noise * (1 + times) ** 1.5),
        noise * 0.6**times,
        np.floor(noise),
        noise.cumsum() - 5,
        np.full(size, 3.0),
        1e12 + noise,
        1 + 500 * (generator.random(size) < 0.15),
    ]
    y = shapes[seed % len(shapes)] * generator.choice([1e-8, 1.0, 1.0, 1e9])
    y[generator.random(size) < generator.choice([0, 0, 0.2])] = np.nan
    return y, period


@pytest.mark.parametrize(("method", "params"), VARIANTS)
def test_params_come_back_on_short_and_awkward_series(method, params):
    answered = 0
    for seed in range(SERIES_EACH):
        y, period = awkward(seed)
        try:
            first = forecast(y, 3, method, params, period=period)
        except ForecastError:
            continue
        again = forecast(y, 3, method, first.params.model_dump(mode="json"), period=period)
        assert again.search is None, seed
        assert again.forecast.values == pytest.approx(first.forecast.values, rel=1e-6, abs=1e-7 * np.nanmax(abs(y))), (
            seed
        )
        answered += 1
    assert answered >= SERIES_EACH // 8


def test_a_steep_start_keeps_a_positive_level():
    y = [1, 1, 2, 5, 14, 9, 14, 4]
    assert forecast(y, 2, "holt-winters", {"seasonality": "multiplicative"}, period=4).params.initial_level > 0


@pytest.mark.parametrize("strategy", ["grid", "continuous"])
@pytest.mark.parametrize("holdout", [None, 12])
@pytest.mark.parametrize(
    ("method", "params"),
    [("ses", {}), ("holt", {}), *(("holt-winters", {"seasonality": kind}) for kind in ("additive", "multiplicative"))],
)
def test_a_cell_scores_what_it_gives_when_applied(method, params, holdout, strategy):
    search = {"strategy": strategy, "step": 0.25, "surface": True, "holdout": holdout, "criterion": "mae"}
    found = forecast(AIR, 1, method, params, period=12, search=search).search
    axes = found.surface.axes
    for cell, score in zip(itertools.product(*(axis.values for axis in axes)), found.surface.scores, strict=True):
        given = params | {axis.name: value for axis, value in zip(axes, cell, strict=True)}
        applied = forecast(AIR[: -12 if holdout else None], 12, method, given, period=12)
        error = np.abs(applied.forecast.values - AIR[-12:]).mean() if holdout else applied.metrics.mae
        assert score == pytest.approx(error, rel=1e-9)
    assert found.score <= found.surface.scores.min() * (1 + 1e-9)


def test_a_huge_grid_shares_its_starts_and_says_so():
    search = {"strategy": "grid", "step": 0.0125}
    result = forecast(AIR, 1, "holt-winters", {"seasonality": "additive"}, period=12, search=search)
    assert "starts_shared" in codes(result)
    assert result.search.score == pytest.approx(result.metrics.rmse)


def test_a_discrete_search_is_priced_at_its_own_orders():
    method, series = METHODS["autoregression"], Series(np.random.default_rng(0).normal(size=4000), (1,))

    def run(order):
        options = ForecastOptions(horizon=1, search={"ranges": {"order": {"min": order, "max": order}}})
        return run_forecast(method, series, method.params(), options, Budget(seconds=0.1))

    assert run(3).params.order == 3
    with pytest.raises(OverBudget):
        run(1000)
