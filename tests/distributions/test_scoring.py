"""Quantile loss and coverage in evaluations and backtests."""

import numpy as np
import pytest

from tests.samples import seasonal

ACTUAL = {"actual": [10, 20, None, 30], "forecast": [12, 15, 1, 30]}


def test_an_evaluation_by_hand(post):
    answer = post(
        "/v1/evaluate",
        **ACTUAL,
        history=[8, 10],
        intervals=[{"level": 80, "lower": [9, 12, 0, 28], "upper": [13, 18, 2, 30]}],
        quantiles=[{"probability": 0.9, "values": [13, 18, 2, 30]}],
    )
    assert answer["accuracy"] == pytest.approx({"n": 3, "wape": 700 / 60, "bias": -5, "skill": 1 - 7 / 30})
    assert answer["coverage"] == [
        pytest.approx({"level": 80, "coverage": 200 / 3, "width": 4, "interval_score": 32 / 3})
    ]
    assert answer["quantile_loss"]["by_probability"] == [
        pytest.approx({"probability": 0.9, "loss": (0.3 + 1.8) / 3, "coverage": 200 / 3})
    ]
    assert answer["quantile_loss"]["weighted"] == pytest.approx(2 * 2.1 / 60)


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({"quantiles": [{"probability": 90, "values": [1] * 4}]}, "invalid_quantile", "/quantiles/0/probability"),
        ({"quantiles": [{"probability": 0.9, "values": [1]}]}, "length_mismatch", "/quantiles/0/values"),
        ({"intervals": [{"level": 0.8, "lower": [1] * 4, "upper": [2] * 4}]}, "invalid_level", "/intervals/0/level"),
        ({"intervals": [{"level": 80, "lower": [3] * 4, "upper": [2] * 4}]}, "invalid_bounds", "/intervals/0/lower/0"),
    ],
)
def test_an_evaluation_refuses(refused, fields, code, pointer):
    problem = refused("/v1/evaluate", **ACTUAL, **fields)
    assert (problem["code"], problem["errors"][0]["pointer"]) == (code, pointer)


def test_a_backtest_scores_the_quantiles_and_totals_of_the_forecast_made_then(post):
    y, options = seasonal(0), {"horizon": 6, "quantiles": [0.8], "totals": [{"first": 2, "last": 4}]}
    found = post("/v1/backtest", values=y, windows=1, methods=[{"naive": {}}], **options)["results"][0]
    then = post("naive", values=y[:-6], **options)["forecast"]
    misses = y[-6:] - then["quantiles"][0]["values"]
    assert found["quantile_loss"]["mean"] == pytest.approx(np.where(misses > 0, 0.8 * misses, -0.2 * misses).mean())
    assert found["totals"]["mae"] == pytest.approx(abs(y[-5:-2].sum() - 3 * y[-7]))


def test_a_backtest_ranks_by_the_loss_of_the_deciles(post):
    methods = [{"naive": {"variant": "last"}}, {"seasonal_dummies": {}}]
    answer = post("/v1/backtest", values=seasonal(0), period=12, horizon=6, methods=methods, rank_by="quantile_loss")
    assert answer["ranking"] == ["seasonal-dummies", "naive"]
    assert len(answer["results"][0]["quantile_loss"]["by_probability"]) == 9


@pytest.mark.parametrize(
    ("option", "code"), [({"paths": 3}, "invalid_option"), ({"totals_by": "year"}, "invalid_total")]
)
def test_a_backtest_refuses(refused, option, code):
    assert refused("/v1/backtest", values=seasonal(0), horizon=3, **option)["code"] == code


@pytest.mark.parametrize("method", ["auto", "seasonal_dummies"])
def test_a_backtest_uses_what_is_known_and_nothing_after_its_origin(post, method):
    random = np.random.default_rng(0)
    labels, y = random.choice(["none", "flyer"], 140, p=[0.7, 0.3]), random.normal(100, 1, 140)
    y += 20 * (labels == "flyer")
    y[[20, 50, 80, 110, 135]] += 40
    y[60:65], y[[100, 137]] = 900, 0
    days = (np.datetime64("2024-01-01") + np.arange(140)).astype(str)
    known = {
        "start": days[0],
        "frequency": "day",
        "horizon": 7,
        "zeros": "gap",
        "exclude": [{"start": days[60], "end": days[64]}],
        "events": [{"name": "fair", "dates": days[[20, 50, 80, 110, 135]]}],
    }
    driver = {"name": "offer", "labels": labels}
    found = post("/v1/backtest", values=y, windows=1, methods=[{method: {}}], regressors=[driver], **known)["results"][
        0
    ]
    driver |= {"labels": labels[:133], "future_labels": labels[133:]}
    then = post(method.replace("_", "-"), values=y[:133], regressors=[driver], **known)["forecast"]
    assert found["by_window"][0]["forecast"] == pytest.approx(then["values"])
    assert found["metrics"]["n"] == 6
    assert found["metrics"]["mae"] < 2.5
