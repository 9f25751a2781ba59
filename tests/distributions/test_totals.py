"""Totals against closed forms and statsmodels."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from statsmodels.api import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

from engine import forecast
from tests.samples import codes, seasonal

pytestmark = pytest.mark.filterwarnings("ignore")
WALK = 100 + np.random.default_rng(0).normal(0.3, 2, 50).cumsum()


def total(values, horizon, method, params=None, first=1, **options):
    spans = [{"first": first, "last": horizon}]
    return forecast(values, horizon, method, params, totals=spans, quantiles=[0.9], **options).forecast.totals[0]


def margin(found):
    return found.quantiles[0].value - found.value


def autoregressive(size, phi):
    shocks = np.random.default_rng(1).normal(size=size)
    return 20 + np.tril(toeplitz(phi ** np.arange(size))) @ shocks


def test_a_random_walk():
    """The shock of step j is in 7 − j of the six steps, and 1² + … + 6² = 91."""
    found, spread = total(WALK, 6, "naive"), np.sqrt(np.mean(np.diff(WALK) ** 2))
    assert (found.value, margin(found)) == pytest.approx((6 * WALK[-1], stats.t.ppf(0.9, 49) * spread * 91**0.5))


def test_a_random_walk_that_ends_in_gaps():
    """The two unseen shocks are in all three steps."""
    found, spread = total([*WALK, None, None], 3, "naive"), np.sqrt(np.mean(np.diff(WALK) ** 2))
    assert margin(found) == pytest.approx(stats.t.ppf(0.9, 49) * spread * (2 * 9 + 14) ** 0.5)


def test_the_error_of_a_drift_is_in_every_step():
    expected = stats.t.ppf(0.9, 48) * np.diff(WALK).std(ddof=1) * (91 + 21**2 / 49) ** 0.5
    assert margin(total(WALK, 6, "naive", {"variant": "drift"})) == pytest.approx(expected)


def test_a_seasonal_walk():
    """Over six steps of period 4, two shocks count twice and four once."""
    spread = np.sqrt(np.mean((WALK[4:] - WALK[:-4]) ** 2))
    assert margin(total(WALK, 6, "naive", period=4)) == pytest.approx(stats.t.ppf(0.9, 46) * spread * 12**0.5)


@pytest.mark.parametrize("phi", [0.7, -0.7])
def test_an_autoregression_of_order_one(phi):
    y = autoregressive(1500, phi)
    fit = OLS(y[1:], np.c_[np.ones(1499), y[:-1]]).fit()
    loads = (1 - fit.params[1] ** np.arange(1, 9)) / (1 - fit.params[1])
    expected = stats.norm.ppf(0.9) * np.sqrt(fit.scale * loads @ loads)
    assert margin(total(y, 8, "autoregression", {"order": 1})) == pytest.approx(expected, rel=0.005)


def waves(times):
    return np.c_[times**0, times, np.sin(np.pi * times / 6), np.cos(np.pi * times / 6)]


@pytest.mark.parametrize(
    ("method", "params", "design"),
    [
        ("trend", {"form": "linear"}, lambda t: np.c_[t**0, t]),
        ("trend", {"degree": 2}, lambda t: np.c_[t**0, t, t**2]),
        ("seasonal-dummies", {}, lambda t: np.c_[t, np.eye(12)[t % 12]]),
        ("harmonic", {"harmonics": 1}, waves),
    ],
)
def test_a_regression_with_the_error_of_its_coefficients(method, params, design):
    y = seasonal(2, 41)
    y[7] = np.nan
    fit, summed = OLS(y, design(np.arange(1, 42)), missing="drop").fit(), design(np.arange(44, 62)).sum(axis=0)
    deviation = np.sqrt(18 * fit.scale + summed @ fit.cov_params() @ summed)
    found = total(y, 20, method, params, first=3, period=12)
    assert (found.value, margin(found)) == pytest.approx(
        (summed @ fit.params, stats.t.ppf(0.9, fit.df_resid) * deviation)
    )


def test_indices_around_a_level_are_the_means_of_the_phases():
    y = seasonal(3, 48)
    variance = y.reshape(4, 12).var(axis=0, ddof=1).mean()
    found = total(y, 24, "seasonal-index", {"form": "constant", "seasonality": "additive"}, period=12)
    assert margin(found) == pytest.approx(stats.t.ppf(0.9, 36) * np.sqrt(variance * (24 + 12 * 2**2 / 4)))


def test_the_trends_of_different_phases_are_independent():
    y, variance = seasonal(4, 200, 4), 0.0
    for phase in range(4):
        fit, summed = OLS(y[phase::4], np.c_[np.ones(50), np.arange(50)]).fit(), np.array([2, 50 + 51])
        variance += 2 * fit.scale + summed @ fit.cov_params() @ summed
    found = total(y, 8, "same-period-trend", period=4)
    assert margin(found) == pytest.approx(stats.t.ppf(0.9, 48) * variance**0.5, rel=0.06)


@pytest.mark.parametrize(
    ("method", "params", "order"),
    [("arima", {"p": 1, "d": 0, "q": 1}, (1, 0, 1)), ("autoregression", {"order": 2}, (2, 0, 0))],
)
def test_against_the_simulation_of_statsmodels(method, params, order):
    y = autoregressive(400, -0.5)
    fit = SARIMAX(y - y.mean(), order=order).fit(disp=False)
    sums = fit.simulate(6, anchor="end", repetitions=600, rng=np.random.default_rng(0)).sum(axis=0)
    assert margin(total(y, 6, method, params, period=1)) == pytest.approx(stats.norm.ppf(0.9) * sums.std(), rel=0.08)


def test_a_total_respects_bounds():
    result = forecast(WALK, 6, "naive", upper_bound=WALK[-1], totals=[{"first": 1, "last": 6}], paths=50).forecast
    assert result.paths.max() == WALK[-1]
    assert result.totals[0].intervals[1].upper == pytest.approx(6 * WALK[-1])
    assert result.totals[0].mean < 6 * WALK[-1] - 5


def test_a_floor_under_two_values_does_not_inflate_the_mean():
    assert 1 < forecast([2, 1], 1, "naive", lower_bound=0, point="mean").forecast.values[0] < 1.3


def test_a_month_already_begun_includes_its_actuals():
    result = forecast(WALK, 45, "naive", {"variant": "last"}, start="2024-01-01", frequency="day", totals_by="month")
    february, march, april = result.forecast.totals
    assert (february.start, february.end, february.last, february.actual_count) == ("2024-02-01", "2024-02-29", 10, 19)
    assert february.value == pytest.approx(WALK[31:].sum() + 10 * WALK[-1])
    assert (march.actual, march.complete, april.complete) == (None, True, False)
    assert "partial_total" in codes(result)


def test_a_mean_is_corrected_from_logarithms():
    y = np.random.default_rng(5).lognormal(3, 1, 2000)
    own = forecast(y, 3, "trend", {"form": "exponential"}, totals=[{"first": 1, "last": 3}])
    mean = forecast(y, 3, "trend", {"form": "exponential"}, point="mean").forecast
    assert (own.forecast.point, mean.point) == ("median", "mean")
    assert own.forecast.values == pytest.approx(np.exp(3), rel=0.1)
    assert mean.values / own.forecast.values == pytest.approx(np.exp(0.5), rel=0.03)
    assert "sum_of_medians" in codes(own)


@pytest.mark.parametrize("lower_bound", [None, 1.0])
def test_a_mean_from_few_logarithms_stays_near_the_values(lower_bound):
    result = forecast([10, 13, 11, 15], 1, "trend", {"form": "exponential"}, point="mean", lower_bound=lower_bound)
    assert 14 < result.forecast.values[0] < 17


def test_unrelated_series_get_independent_paths_and_one_series_the_same():
    one, other = np.random.default_rng(0).normal(100, 5, (2, 40))
    first, again, second = (forecast(y, 1, "naive", paths=1000).forecast.paths.ravel() for y in (one, one, other))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.12
