"""Totals and paths of the state-space methods, against closed forms and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

from engine import METHODS, forecast
from engine.core.budget import Budget
from engine.data.inputs import SeriesInput, build_series
from tests.samples import AIR, listed, seasonal

HORIZON = 18
WEIGHTS = [np.ones(HORIZON), np.arange(HORIZON) < 4, np.resize([1.0, -1.0], HORIZON), np.arange(HORIZON) % 12 == 2]
NORMALS = np.random.default_rng(1).standard_normal((20_000, HORIZON))


def predicted(name, y, params, **fields):
    series = build_series(SeriesInput(values=listed(y), **fields), HORIZON, Budget())
    return METHODS[name].fit(series, METHODS[name].params(**params), Budget()).predict(HORIZON)


def assert_covariance(prediction, covariance, tolerance=1e-6):
    assert prediction.standard_errors == pytest.approx(np.sqrt(covariance.diagonal()), rel=tolerance)
    paths = prediction.paths(NORMALS)
    for weights in map(np.float64, WEIGHTS):
        scale, freedom = prediction.sum_spread(weights)
        assert scale == pytest.approx(np.sqrt(weights @ covariance @ weights), rel=tolerance)
        assert np.quantile((paths - prediction.mean) @ weights, 0.9) == pytest.approx(
            scale * stats.t.ppf(0.9, freedom), rel=0.04
        )


def of_impulse(impulse):
    loads = np.tril(linalg.toeplitz(impulse))
    return loads @ loads.T


LAGS = np.arange(HORIZON + 3)
IMPULSES = [
    ("ses", {"alpha": 0.3}, 0.3 + 0 * LAGS),
    ("theta", {"alpha": 0.4, "seasonality": "none"}, 0.4 + 0 * LAGS),
    ("brown", {"alpha": 0.2}, 2 * 0.2 + (LAGS - 1) * 0.2**2),
    ("holt", {"alpha": 0.5, "beta": 0.2, "phi": 0.9}, 0.5 + 0.1 * 0.9 * (1 - 0.9**LAGS) / 0.1),
    (
        "holt-winters",
        {"alpha": 0.2, "beta": 0.1, "gamma": 0.5, "seasonality": "additive"},
        0.2 + 0.02 * LAGS + 0.4 * (LAGS % 12 == 0),
    ),
]


@pytest.mark.parametrize("gaps", [0, 3])
@pytest.mark.parametrize(("name", "params", "impulse"), IMPULSES)
def test_smoothing_carries_errors_by_its_textbook_weights(name, params, impulse, gaps):
    prediction = predicted(name, np.append(seasonal(1), [np.nan] * gaps), params, period=12)
    shape = of_impulse(np.append(1.0, impulse[1 : HORIZON + gaps]))[gaps:, gaps:]
    assert_covariance(prediction, shape * prediction.standard_errors[0] ** 2 / shape[0, 0])


@pytest.mark.parametrize(("error", "seasonality"), [("add", "add"), ("mul", "add"), ("mul", "mul")])
def test_ets_totals_agree_with_simulation_by_statsmodels(error, seasonality):
    words = {"add": "additive", "mul": "multiplicative"}
    weights = {"alpha": 0.3, "beta": 0.03, "gamma": 0.4, "phi": 0.95}
    params = {"error": words[error], "seasonality": words[seasonality], "form": "damped", **weights}
    result = forecast(AIR, HORIZON, "ets", params, period=12)
    starts = {name: getattr(result.params, name) for name in ("initial_level", "initial_trend", "initial_seasonal")}
    peer = ETSModel(pd.Series(AIR), error, "add", True, seasonality, 12, "known", **starts).smooth([*weights.values()])
    shocks = result.statistics.sigma * np.random.default_rng(2).standard_normal((HORIZON, 40_000))
    paths = peer.simulate(HORIZON, anchor="end", repetitions=shocks.shape[1], random_errors=shocks).to_numpy()
    # statsmodels divides a multiplicative season's error by the new level, which shrinks it a little.
    tolerance = 0.1 if seasonality == "mul" else 0.02
    assert_covariance(predicted("ets", AIR, params, period=12), np.cov(paths), tolerance)


def test_multiplicative_winters_totals_agree_with_its_equations():
    params = {"alpha": 0.3, "beta": 0.1, "gamma": 0.7, "seasonality": "multiplicative"}
    parts = forecast(AIR, 1, "holt-winters", params, period=12).components
    prediction = predicted("holt-winters", AIR, params, period=12)
    level, trend, season, paths = parts.level[-1], parts.trend[-1], list(parts.season[-12:]), []
    for shock in prediction.standard_errors[0] / prediction.mean[0] * NORMALS.T:
        paths.append(y := (level + trend) * season[-12] * (1 + shock))
        level, old = 0.3 * y / season[-12] + 0.7 * (level + trend), level
        trend = 0.1 * (level - old) + 0.9 * trend
        season.append(0.7 * y / level + 0.3 * season[-12])
    assert_covariance(prediction, np.cov(paths), 0.02)


def test_an_exponential_trend_makes_fresh_paths():
    prediction = predicted("holt", AIR[::12], {"alpha": 0.5, "beta": 0.1, "form": "exponential"})
    paths = prediction.paths(NORMALS)
    assert np.unique(paths[:, -1]).size == len(NORMALS)
    assert np.quantile(paths, 0.9, axis=0) == pytest.approx(prediction.quantiles(np.array([0.9]))[0], rel=0.03)


@pytest.mark.parametrize("regressor", [False, True])
@pytest.mark.parametrize("d", [0, 1])
def test_arima_agrees_with_the_conditional_normal_distribution(d, regressor):
    generator, size = np.random.default_rng(3), 30
    x = generator.normal(size=size + HORIZON) + 2 * (np.arange(size + HORIZON) >= size)
    y = generator.normal(size=size) + x[:size]
    y[[7, 20, 26, 28, 29]] = np.nan
    params = {"d": d, "ar": [-0.5], "ma": [0.9], "include_constant": False}
    fields = (
        {"regressors": [{"name": "x", "values": x[:size].tolist(), "future": x[size:].tolist()}]} if regressor else {}
    )
    whole = linalg.toeplitz(arma_acovf([1, 0.5], [1, 0.9], x.size))
    if d:
        whole = whole.cumsum(axis=0).cumsum(axis=1) + 1e7
    # An unknown slope is a random one of huge variance.
    whole += regressor * 1e7 * np.outer(x, x)
    seen = np.flatnonzero(~np.isnan(y))
    shape = whole[size:, size:] - whole[size:, seen] @ np.linalg.solve(whole[np.ix_(seen, seen)], whole[seen, size:])
    sigma = forecast(y, HORIZON, "arima", params, **fields).statistics.sigma
    assert_covariance(predicted("arima", y, params, **fields), sigma**2 * shape, 1e-4)


def test_mstl_on_logarithms_has_the_lognormal_mean():
    params = {"seasonality": "multiplicative", "adjusted": {"alpha": 0.6, "form": "none", "error": "additive"}}
    y = AIR * np.random.default_rng(4).lognormal(0, 0.3, AIR.size)
    prediction = predicted("mstl", y, params, period=12)
    covariance = of_impulse([1] + [0.6] * (HORIZON - 1)) * (prediction.standard_errors[0] / prediction.mean[0]) ** 2
    assert prediction.expected() == pytest.approx(prediction.mean * np.exp(covariance.diagonal() / 2), rel=1e-3)
    assert np.cov(np.log(prediction.paths(NORMALS)).T) == pytest.approx(covariance, rel=0.1)


def test_arimas_standard_errors_do_not_count_gaps():
    generator = np.random.default_rng(5)
    x, y = generator.normal(size=301), generator.normal(size=300).cumsum()
    y[generator.random(300) < 0.4] = np.nan
    params = {"p": 1, "d": 1, "q": 0, "include_constant": False}
    table = forecast(
        y, 1, "arima", params, regressors=[{"name": "x", "values": x[:300], "future": x[300:]}]
    ).statistics.coefficients
    peer = SARIMAX(y, x[:300], order=(1, 1, 0)).fit(disp=False, cov_type="oim")
    assert [row.standard_error for row in table] == pytest.approx(peer.bse[[1, 0]], rel=0.08)


def test_residual_checks_pass_a_true_multiplicative_model():
    passed = []
    for seed in range(40):
        level, season, y = 100.0, list(1 + 0.6 * np.sin(np.arange(12) * np.pi / 6)), []
        for shock in np.random.default_rng(seed).normal(0, 0.04, 180):
            y.append((level + 4) * season[-12] * (1 + shock))
            level = (level + 4) * (1 + 0.3 * shock)
            season.append(season[-12] * (1 + 0.1 * shock))
        params = {"error": "multiplicative", "seasonality": "multiplicative", "form": "linear"}
        checks = forecast(y, 1, "ets", params, period=12).residual_checks
        passed.append((checks.uncorrelated, checks.normal))
    assert np.mean(passed, axis=0).min() >= 0.8
