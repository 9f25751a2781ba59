"""Against statsmodels and scipy on a real series, and against known parameters on generated ones."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize
from statsmodels.tsa.ar_model import AutoReg

from engine import forecast
from tests.samples import AIR

TIMES = np.arange(1.0, 157)
DUMMIES = np.eye(12)[np.arange(156) % 12][:, 1:]
GAPPED = np.where(np.arange(144) % 17 == 3, np.nan, AIR)


def estimates(result):
    return [row.value for row in result.statistics.regression.coefficients]


@pytest.mark.parametrize("y", [AIR, GAPPED], ids=["complete", "gaps"])
@pytest.mark.parametrize(
    ("method", "params", "columns", "on_logs"),
    [
        ("trend", {"form": "linear"}, [TIMES], False),
        ("trend", {"form": "polynomial", "degree": 3}, [TIMES, TIMES**2, TIMES**3], False),
        ("trend", {"form": "logarithmic"}, [np.log(TIMES)], False),
        ("trend", {"form": "hyperbolic"}, [1 / TIMES], False),
        ("trend", {"form": "power"}, [np.log(TIMES)], True),
        ("trend", {"form": "exponential"}, [TIMES], True),
        ("seasonal-dummies", {}, [TIMES, DUMMIES], False),
        ("seasonal-dummies", {"seasonality": "multiplicative", "form": "none"}, [DUMMIES], True),
        ("harmonic", {"harmonics": 1}, [TIMES, np.cos(TIMES * np.pi / 6), np.sin(TIMES * np.pi / 6)], False),
    ],
)
def test_least_squares_with_prediction_intervals(y, method, params, columns, on_logs):
    design, back = sm.add_constant(np.column_stack(columns)), np.exp if on_logs else np.asarray
    reference = sm.OLS(np.log(y) if on_logs else y, design[:144], missing="drop").fit()
    ahead = reference.get_prediction(design[144:])
    result = forecast(y, 12, method, params, period=12)
    table, band = result.statistics.regression, result.forecast.intervals[1]
    assert estimates(result) == pytest.approx(reference.params, rel=1e-6)
    assert [row.standard_error for row in table.coefficients] == pytest.approx(reference.bse, rel=1e-6)
    assert [row.p_value for row in table.coefficients] == pytest.approx(reference.pvalues, abs=1e-8)
    assert (table.adjusted_r_squared, table.f_statistic) == pytest.approx((reference.rsquared_adj, reference.fvalue))
    assert result.forecast.values == pytest.approx(back(ahead.predicted_mean))
    assert np.column_stack([band.lower, band.upper]) == pytest.approx(back(ahead.conf_int(obs=True)))


@pytest.mark.parametrize("params", [{"order": 3}, {"lags": [1, 12, 13]}])
def test_autoregression(params):
    reference = AutoReg(AIR, params.get("order") or params["lags"]).fit()
    result = forecast(AIR, 15, "autoregression", params)
    assert estimates(result) == pytest.approx(reference.params)
    assert result.forecast.values == pytest.approx(reference.forecast(15))


def test_autoregression_finds_its_order():
    y = np.random.default_rng(2).normal(size=2000)
    for t in range(2, y.size):
        y[t] += 0.6 * y[t - 1] - 0.3 * y[t - 2]
    assert estimates(forecast(y, 1, "autoregression", search={"criterion": "bic"})) == pytest.approx(
        [0, 0.6, -0.3], abs=0.07
    )


def test_logistic():
    def curve(t, a, b, c):
        return a / (1 + b * np.exp(-c * t))

    y = curve(TIMES[:40], 500, 30, 0.2) + np.random.default_rng(0).normal(0, 3, 40)
    expected, covariance = optimize.curve_fit(curve, TIMES[:40], y, (500, 30, 0.2))
    result = forecast(y, 1, "trend")
    assert result.params.form == "logistic"
    assert estimates(result) == pytest.approx(expected, rel=1e-5)
    assert [row.standard_error for row in result.statistics.regression.coefficients] == pytest.approx(
        np.sqrt(covariance.diagonal()), rel=1e-3
    )


@pytest.mark.parametrize(
    ("form", "y"), [("linear", 5 + 2 * TIMES), ("polynomial", 90 - TIMES + TIMES**2), ("exponential", 3 * 1.1**TIMES)]
)
def test_the_form_is_chosen_and_the_evidence_agrees(form, y):
    result = forecast(y[:20], 1, "trend")
    assert result.params.form == result.statistics.evidence.suggests == form


@pytest.mark.parametrize("window", [2, 5, 30, 143])
def test_creeping_trend(window):
    lines = np.full((145 - window, 144), np.nan)
    for start in range(len(lines)):
        span = slice(start, start + window)
        lines[start, span] = np.polyval(np.polyfit(TIMES[span], AIR[span], 1), TIMES[span])
    smooth = np.nanmean(lines, axis=0)
    weights = np.array([sum(1 / (144 - i) for i in range(1, t + 1)) / 143 for t in range(1, 144)])
    mean = weights @ np.diff(smooth)
    result = forecast(AIR, 2, "creeping-trend", {"window": window})
    assert result.fitted == pytest.approx(smooth)
    assert result.forecast.values == pytest.approx([smooth[-1] + mean, smooth[-1] + 2 * mean])
    assert result.forecast.standard_errors[0] == pytest.approx(np.sqrt(weights @ (np.diff(smooth) - mean) ** 2))


@pytest.mark.parametrize(("form", "b"), [("exponential", 0), ("harmonic", 1), ("hyperbolic", 0.4)])
def test_decline_curves(form, b):
    def rate(t):
        return 900 / (1 + b * 0.1 * t) ** (1 / b) if b else 900 * np.exp(-0.1 * t)

    result = forecast([200, 600, *rate(np.arange(24))], 3, "decline-curve", {"economic_limit": 20})
    found, end = result.statistics, optimize.brentq(lambda t: rate(t) - 20, 0, 1000)
    assert (result.params.form, result.params.decline_start) == (form, 2)
    assert (found.initial_rate, found.decline_rate, found.b) == pytest.approx((900, 0.1, b))
    assert (found.economic_limit.periods_left, found.economic_limit.output_left) == pytest.approx(
        (end - 23, integrate.quad(rate, 23, end)[0])
    )


@pytest.mark.parametrize(
    ("seasonality", "put", "take"), [("additive", np.add, np.subtract), ("multiplicative", np.multiply, np.divide)]
)
def test_seasonal_indices(seasonality, put, take):
    line = np.polyval(np.polyfit(TIMES[:144], AIR, 1), TIMES)
    raw = take(AIR, line[:144]).reshape(12, 12).mean(axis=0)
    result = forecast(AIR, 12, "seasonal-index", {"seasonality": seasonality}, period=12)
    indices = result.statistics.indices
    assert indices.raw == pytest.approx(raw)
    assert result.forecast.values == pytest.approx(put(line[144:], take(raw, raw.mean())))
    if seasonality == "multiplicative":
        assert (indices.correction_factor, *indices.absolute) == pytest.approx(
            (1 / raw.mean(), *(raw / raw.mean() - 1) * AIR.mean())
        )


def test_same_period_trends():
    y = AIR[:140]
    expected = [np.polyval(np.polyfit(np.arange(t % 12, 140, 12), y[t % 12 :: 12], 1), t) for t in range(140, 160)]
    assert forecast(y, 20, "same-period-trend", period=12).forecast.values == pytest.approx(expected)


def test_harmonics_are_recovered():
    t = TIMES[:120]
    y = (
        50
        + 8 * np.sin(2 * np.pi * t / 12 + 0.5)
        + 3 * np.cos(2 * np.pi * t / 5)
        + np.random.default_rng(1).normal(0, 0.3, 120)
    )
    harmonics = forecast(y, 1, "harmonic", {"form": "constant"}).statistics.harmonics
    used = [(item.period, item.amplitude, item.phase) for item in harmonics if item.used]
    assert np.array(used) == pytest.approx(np.array([(12, 8, 0.5), (5, 3, np.pi / 2)]), abs=0.1)
    assert sum(item.variance_share for item in harmonics) == pytest.approx(100)


def test_two_stage_forecast():
    season = sm.tsa.seasonal_decompose(AIR, "multiplicative", period=12).seasonal
    inner = forecast(AIR / season, 12, "holt")
    assert forecast(AIR, 12, "holt", period=12, seasonal_adjustment="auto").forecast.values == pytest.approx(
        inner.forecast.values * season[:12], rel=1e-5
    )


@pytest.mark.parametrize(
    ("method", "values", "params", "code"),
    [
        ("trend", [1, 2], {"form": "polynomial"}, "too_few_values"),
        ("trend", [1, 0, 2], {"form": "power"}, "non_positive_value"),
        ("trend", 1.2 ** TIMES[:15], {"form": "logistic"}, "not_converged"),
        ("autoregression", [4] * 20, {"order": 2}, "singular_design"),
        ("decline-curve", [1, 2, 3, 4, 5], {}, "not_declining"),
        ("seasonal-index", [1, 2, 3, 4, 5], {}, "period_required"),
    ],
)
def test_unsuitable_input(refused, method, values, params, code):
    assert refused(method, values=values, horizon=1, params=params)["code"] == code


def test_a_rounded_parabola_suggests_a_polynomial():
    y = 100 + 2 * np.round(np.arange(1, 21) ** 2 / 4)
    assert forecast(y, 1, "trend").statistics.evidence.suggests == "polynomial"


def test_a_season_seen_in_one_phase_leaves_the_trend():
    result = forecast([5, None, 7, None, 9, None, 11], 1, "harmonic", period=2)
    assert result.forecast.values == pytest.approx([12])
