import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engine import METHODS, forecast
from tests.samples import AIR, codes, listed, seasonal

SEEDS = st.integers(0, 10_000)
TEXTBOOK = {"seasonality": "multiplicative", "trend_start": "cycle_difference_per_step"}


def suited(method, seed):
    y = seasonal(seed)
    return y * np.exp(-0.1 * np.arange(y.size)) if method == "decline-curve" else y


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=5)
@given(seed=SEEDS, factor=st.sampled_from([1e-9, 0.37, 3e7]))
def test_scaling_the_series_scales_the_forecast(method, seed, factor):
    plain, scaled = (forecast(suited(method, seed) * scale, 6, method, period=12).forecast for scale in (1, factor))
    assert scaled.values / factor == pytest.approx(plain.values, rel=2e-3)
    assert scaled.intervals[0].upper / factor == pytest.approx(plain.intervals[0].upper, rel=5e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("with_gaps", [False, True])
def test_returned_params_reproduce_the_forecast(post, method, with_gaps):
    y = suited(method, 3)
    y[[0, 17, 30, 59] * with_gaps] = np.nan
    first = post(method, values=listed(y), period=12, horizon=6)
    again = post(method, values=listed(y), period=12, horizon=6, params=first["params"])
    assert again["search"] is None
    assert again["forecast"]["values"] == pytest.approx(first["forecast"]["values"], rel=1e-7)
    assert len(first["fitted"]) == y.size
    assert (30 in [gap["index"] for gap in first["interpolated"]]) == with_gaps


@settings(max_examples=150)
@given(
    seed=SEEDS,
    size=st.integers(26, 200),
    model=st.sampled_from(
        [
            ("ses", {}),
            ("holt", {}),
            ("holt", {"initialization": "first_value"}),
            ("holt-winters", TEXTBOOK),
            ("holt-winters", {}),
        ]
    ),
    criterion=st.sampled_from(["rmse", "mae", "mape"]),
)
def test_a_continuous_search_never_loses_to_the_grid(seed, size, model, criterion):
    y = seasonal(seed, size) + np.random.default_rng(seed).normal(0, 2, size).cumsum() + 100
    continuous, grid = (
        getattr(
            forecast(y, 1, *model, period=12, search={"strategy": strategy, "criterion": criterion}).metrics, criterion
        )
        for strategy in ("continuous", "grid")
    )
    assert continuous <= grid * (1 + 1e-9)


@pytest.mark.parametrize("criterion", ["rmse", "mse", "sse", "mae", "mape", "smape", "mase", "me", "mpe", "theil_u"])
def test_the_score_is_the_answers_own_measure(criterion):
    result = forecast(AIR, 1, "holt", {"beta": 0.1}, period=12, search={"strategy": "grid", "criterion": criterion})
    assert result.search.score == pytest.approx(abs(getattr(result.metrics, criterion)))
    assert (result.params.beta, result.search.evaluated) == (0.1, 19)


def test_ties_go_to_the_first_cell():
    assert forecast([5] * 10, 1, "ses", search={"strategy": "grid"}).params.alpha == 0.05


def test_the_shortlist_follows_the_study():
    result = forecast(AIR, 12, "holt-winters", TEXTBOOK, period=12, search={"strategy": "shortlist"})
    report = result.search.holdout
    assert (result.search.evaluated, report.threshold) == (729, 15)
    assert np.histogram([item.params["alpha"] for item in report.candidates], [0, 0.35, 0.65, 1])[0].tolist() == [
        10,
        10,
        10,
    ]
    best = report.candidates[0]
    alone = forecast(AIR[:-12], 12, "holt-winters", TEXTBOOK | best.params, period=12)
    assert best.fit_error == pytest.approx(alone.metrics.mape)
    assert best.holdout_error == pytest.approx(100 * np.mean(np.abs(1 - alone.forecast.values / AIR[-12:])))
    assert result.admissibility.value == pytest.approx(best.holdout_error)
    errors = np.array([(item.fit_error, item.holdout_error) for item in report.candidates]).T
    assert (report.correlation.pearson, report.correlation.spearman) == pytest.approx(
        (stats.pearsonr(*errors)[0], stats.spearmanr(*errors)[0])
    )


@pytest.mark.parametrize(("method", "fixed"), [("holt", {"initialization": "first_value"}), ("moving-average", {})])
def test_several_origins(method, fixed):
    result = forecast(
        AIR, 1, method, fixed, search={"strategy": "grid", "criterion": "mae", "holdout": 6, "origins": 3}
    )
    params = fixed | result.search.top[0].params
    errors = [AIR[at : at + 6] - forecast(AIR[:at], 6, method, params).forecast.values for at in (126, 132, 138)]
    assert result.search.score == pytest.approx(np.abs(errors).mean())


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"search": {"strategy": "grid", "step": 0.7}}, "empty_grid"),
        ({"search": {"strategy": "grid", "step": 1e-6}}, "limit_exceeded"),
        ({"search": {"ranges": {"alpha": {"min": 0.5, "max": 2}}}}, "invalid_range"),
        ({"search": {"holdout": 9}}, "holdout_too_long"),
        ({"search": {"criterion": "mape"}}, "undefined_criterion"),
    ],
)
def test_searches_that_cannot_run(refused, fields, code):
    assert refused("holt", values=[3, 4, 0, 5, 6, 7], horizon=1, **fields)["code"] == code


def test_every_candidate_failing(refused):
    params = {"seasonality": "multiplicative", "initialization": "textbook", "initial_trend": -1e6}
    assert (
        refused("holt-winters", values=AIR, period=12, horizon=1, params=params, search={"strategy": "grid"})["code"]
        == "search_failed"
    )


def test_a_search_with_nothing_open_says_so():
    assert "nothing_to_search" in codes(forecast(AIR, 1, "ses", {"alpha": 0.5}, search={"strategy": "grid"}))
