import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.formula.api import ols

from engine.core.budget import Budget
from engine.data.series import Series
from engine.tasks.diagnosis import DiagnoseOptions, diagnose
from tests.samples import AIR, codes, listed, seasonal


def numbers(values):
    return np.array(values, float)


@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
def test_decomposition_agrees_with_statsmodels(post, kind):
    answer, reference = (
        post("/v1/decompose", values=AIR, period=12, seasonality=kind),
        sm.tsa.seasonal_decompose(AIR, kind, period=12),
    )
    for ours, theirs in (("smoothed", reference.trend), ("season", reference.seasonal), ("remainder", reference.resid)):
        assert numbers(answer[ours]) == pytest.approx(theirs, nan_ok=True)
    parts = numbers([answer[name] for name in ("trend", "cycle", "season", "remainder")])[:, 6:-6]
    assert (parts.sum(axis=0) if kind == "additive" else parts.prod(axis=0)) == pytest.approx(AIR[6:-6])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"window": 3}, [None, 4, 5, 19 / 3, None]),
        ({"window": 4}, [None, None, 5, None, None]),
        ({"weights": [0.25, 0.25, 0.5]}, [None, 4.5, 5, 6.75, None]),
        ({"alpha": 0.5}, [2, 3, 4.5, 4.75, 6.375]),
        ({"smoother": "creeping", "window": 2}, [2, 4, 6, 5, 8]),
    ],
)
def test_smoothers(post, options, expected):
    assert post("/v1/smooth", values=[2, 4, 6, 5, 8], **options)["smoothed"] == pytest.approx(expected)


def test_diagnosis_agrees_with_scipy(post):
    answer, times = post("/v1/diagnose", values=AIR), np.arange(144)
    phases = (AIR - np.polyval(np.polyfit(times, AIR, 1), times)).reshape(12, 12).T
    two_way = sm.stats.anova_lm(
        ols("y ~ C(phase) + C(cycle)", pd.DataFrame({"y": AIR, "phase": times % 12, "cycle": times // 12})).fit()
    )
    cycles = AIR.reshape(12, 12)
    references = {
        "trend": stats.pearsonr(times, AIR),
        "season": stats.f_oneway(*phases),
        "equal_variances": stats.levene(*phases),
        "two_way_phase": two_way.iloc[0, 3:],
        "two_way_cycle": two_way.iloc[1, 3:],
        "multiplicative": stats.pearsonr(cycles.mean(axis=1), cycles.var(axis=1), alternative="greater"),
    }
    for name, reference in references.items():
        assert (answer["tests"][name]["statistic"], answer["tests"][name]["p_value"]) == pytest.approx(
            tuple(reference), rel=1e-6
        )
    assert answer["tests"]["normality_by_phase"][3]["p_value"] == pytest.approx(stats.shapiro(phases[3]).pvalue)
    assert (answer["period"], answer["series_type"], answer["seasonality"]) == (
        12,
        "trend_and_season",
        "multiplicative",
    )


@pytest.mark.parametrize("periods", [(), (12,)])
def test_white_noise_is_seldom_called_anything_else(periods):
    random = np.random.default_rng(0)
    kinds = [
        diagnose(Series(random.normal(size=72), periods), DiagnoseOptions(), Budget()).series_type for _ in range(400)
    ]
    assert np.mean(["trend" in kind for kind in kinds]) < 0.08
    assert np.mean(["season" in kind for kind in kinds]) < 0.08


@pytest.mark.parametrize(
    ("period", "size"), [(4, 32), (5, 60), (7, 70), (12, 48), (17, 170), (24, 240), (52, 208), (365, 1460)]
)
def test_the_period_is_detected(post, period, size):
    assert post("/v1/diagnose", values=seasonal(period, size, period))["period"] == period


def test_a_test_that_cannot_run_says_so(post):
    tests = post("/v1/diagnose", values=[1, 3, 4, 6, 8], period=4)["tests"]
    assert tests["trend"]["significant"] is True
    assert tests["season"]["p_value"] is None
    assert "too short" in tests["season"]["summary"]


def test_a_recent_turn_is_warned_of(post):
    answer = post(
        "/v1/diagnose", values=np.r_[np.arange(50), 50 - 2 * np.arange(10)] + np.random.default_rng(0).normal(size=60)
    )
    assert [(turn["kind"], turn["index"]) for turn in answer["turning_points"]] == [("peak", pytest.approx(49, abs=2))]
    assert "recent_turning_point" in codes(answer)


def test_residual_checks_agree_with_statsmodels(post):
    answer = post("trend", values=AIR, horizon=1, params={"form": "linear"})
    checks, residuals = answer["residual_checks"], numbers(answer["residuals"])
    assert checks["ljung_box"] == pytest.approx(
        sm.stats.acorr_ljungbox(residuals, [checks["ljung_box_lags"]]).iloc[0, 0]
    )
    assert (checks["jarque_bera"], checks["jarque_bera_p_value"]) == pytest.approx(tuple(stats.jarque_bera(residuals)))
    assert post("trend", values=AIR, horizon=1, include={"residual_checks": False})["residual_checks"] is None


def test_anomalies_do_not_move_the_band(post):
    clean = seasonal(2, 120)
    dirty = clean.copy()
    dirty[[15, 60, 61, 119]] += [500, -40, -40, 30]
    before, after = (post("/v1/anomalies", values=y, period=12) for y in (clean, dirty))
    assert before["anomalies"] == []
    assert [point["index"] for point in after["anomalies"]] == [15, 60, 61, 119]
    assert after["upper"] == pytest.approx(before["upper"], abs=4)


def test_evaluate(post):
    metrics = post("/v1/evaluate", actual=[10, 20, None, 40], forecast=[12, 15, 7, 40], history=[2, 4, 8])["metrics"]
    expected = {
        "n": 3,
        "me": 1,
        "mae": 7 / 3,
        "sse": 29,
        "mpe": 5 / 3,
        "mape": 15,
        "smape": 200 * (2 / 22 + 5 / 35) / 3,
        "mase": 7 / 9,
    }
    expected["theil_u"] = np.hypot(2 / 8, 5 / 10) / np.hypot(2 / 8, 10 / 10)
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


MONTHS = np.arange(60) % 12
PATTERNS = {
    "even": MONTHS % 2 == 1, "odd": MONTHS % 2 == 0, "pairs": MONTHS % 4 < 2, "other pairs": MONTHS % 4 >= 2,
    "quarters 2 and 4": MONTHS // 3 % 2 == 1, "quarters 1 and 3": MONTHS // 3 % 2 == 0,
}  # fmt: skip


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_six_gap_patterns(post, pattern):
    truth, hidden = AIR[-60:], 15 + np.flatnonzero(PATTERNS[pattern][15:59])
    y = truth.copy()
    y[hidden] = np.nan
    answer = post("/v1/interpolate", values=listed(y), period=12)
    assert [gap["index"] for gap in answer["interpolated"]] == hidden.tolist()
    assert np.abs(numbers(answer["values"]) / truth - 1)[hidden].mean() < 0.06
    study = post("/v1/interpolate", values=truth, period=12, hide=hidden)
    best = study["ranking"]["candidates"][0]
    recovered = numbers([point["value"] for point in study["recovered"]])
    assert best["interpolation_error"] == pytest.approx(100 * np.abs(recovered / truth[hidden] - 1).mean())
    assert best["interpolation_error"] <= study["ranking"]["best_fit"]["interpolation_error"]
    assert len(study["ranking"]["correlations"]) == 3
