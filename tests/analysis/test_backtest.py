import numpy as np
import pytest

from engine import METHODS
from tests.samples import AIR, seasonal


def test_errors_coverage_and_skill(post):
    answer = post(
        "/v1/backtest",
        values=AIR,
        period=12,
        horizon=6,
        windows=3,
        methods=[{"naive": {}}, {"holt_winters": {}, "ses": None}],
    )
    naive, winters = answer["results"]
    alone = [post("holt-winters", values=AIR[:at], period=12, horizon=6)["forecast"] for at in (126, 132, 138)]
    actual = AIR[126:].reshape(3, 6)
    errors = np.abs(actual - [found["values"] for found in alone])
    inside = [
        (np.array(found["intervals"][0]["lower"]) <= row) & (row <= found["intervals"][0]["upper"])
        for found, row in zip(alone, actual, strict=True)
    ]
    assert winters["by_step"]["mae"] == pytest.approx(errors.mean(axis=0))
    assert [window["metrics"]["mae"] for window in winters["by_window"]] == pytest.approx(errors.mean(axis=1))
    assert winters["coverage"][0]["coverage"] == pytest.approx(100 * np.mean(inside))
    assert winters["accuracy"]["skill"] == pytest.approx(1 - errors.mean() / np.abs(AIR[126:] - AIR[114:132]).mean())
    assert (answer["ranking"], naive["accuracy"]["skill"]) == (["holt-winters", "naive"], 0)


@pytest.mark.parametrize("options", [{}, {"training_size": 40}, {"seasonal_adjustment": "auto", "period": 12}])
def test_nothing_after_an_origin_reaches_its_fit(post, options):
    y = seasonal(1, 72)
    changed = np.r_[y[:60], np.resize([-1e6, 1e6, 0], 12)]
    methods = [{name.replace("-", "_"): {}} for name in METHODS]
    first, second = (
        post("/v1/backtest", values=values, horizon=6, windows=2, methods=methods, **options)["results"]
        for values in (y, changed)
    )
    forecasts = [[result["by_window"][0]["forecast"] for result in results] for results in (first, second)]
    assert forecasts[0] == forecasts[1]
    assert sum(found is not None for found in forecasts[0]) >= 14


def test_a_failing_method_is_reported_and_not_ranked(post):
    answer = post("/v1/backtest", values=np.arange(30), horizon=3, methods=[{"decline_curve": {}}, {"holt": {}}])
    assert (answer["results"][0]["error"]["code"], answer["ranking"]) == ("not_declining", ["holt"])


def test_too_many_windows(refused):
    assert refused("/v1/backtest", values=[1, 2, 3, 4], horizon=2, windows=2)["errors"][0]["pointer"] == "/windows"
