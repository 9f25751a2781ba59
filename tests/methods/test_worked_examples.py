"""Published figures, over HTTP."""

import pytest

from tests.samples import WORKED, assert_rounds_to

HOLT = WORKED["holt"]
WINTERS = WORKED["winters_multiplicative"]


def test_holt(post):
    answer = post(
        "holt",
        values=HOLT["values"],
        horizon=1,
        params={"alpha": 0.95, "beta": 0.45, "initialization": "first_difference"},
    )
    metrics = answer["metrics"]
    for name in ("level", "trend"):
        assert_rounds_to(answer["components"][name], HOLT[name])
    assert_rounds_to(answer["fitted"], HOLT["fitted"])
    assert_rounds_to(answer["forecast"]["values"], HOLT["forecast"])
    assert metrics["n"] == HOLT["scored_points"]
    assert_rounds_to(
        [metrics[name] for name in ("sse", "rmse", "relative_rmse", "mape")],
        [HOLT[name] for name in ("sse", "rmse", "rmse_over_first_forecast_percent", "mape_percent")],
    )
    assert answer["search"] is None
    assert answer["admissibility"]["admissible"] is True


def test_holt_grid(post):
    grid = WORKED["holt_grid"]
    search = {"strategy": "grid", "criterion": "rmse", "step": 0.05, "surface": True}
    answer = post(
        "holt", values=HOLT["values"], horizon=1, params={"initialization": "first_difference"}, search=search
    )
    surface = answer["search"]["surface"]
    assert [axis["values"] for axis in surface["axes"]] == [grid["alpha_rows_and_beta_columns"]] * 2
    assert surface["scores"] == pytest.approx([cell for row in grid["rmse"] for cell in row], abs=0.005)
    assert answer["search"]["evaluated"] == 361
    assert answer["search"]["top"][0]["params"] == grid["best"]


@pytest.mark.parametrize("case", WINTERS["cases"])
def test_winters(post, case):
    params = {name: case[name] for name in ("alpha", "beta", "gamma")}
    params |= {"seasonality": "multiplicative", "initialization": "textbook", "initial_trend": 32}
    answer = post("holt-winters", values=WINTERS["values"], period=4, horizon=4, params=params)
    parts = answer["components"]
    assert_rounds_to(answer["forecast"]["values"], case["forecast"])
    assert_rounds_to(parts["season"][:5], [*WINTERS["start"]["seasonal_t1_to_t4"], case["seasonal_t5"]])
    assert_rounds_to([parts["level"][-1], parts["trend"][-1]], [case["last_level"], case["last_trend"]])
    assert answer["metrics"]["n"] == 11


def test_winters_with_the_stated_trend_rule(post):
    params = {"alpha": 0.5, "beta": 0.95, "gamma": 0.2, "seasonality": "multiplicative", "initialization": "textbook"}
    answer = post("holt-winters", values=WINTERS["values"], period=4, horizon=4, params=params)
    assert_rounds_to(answer["forecast"]["values"], [80.22608, 37.22304, 10.42792, 12.55219])


@pytest.mark.parametrize("case", WORKED["ses"]["cases"])
def test_ses(post, case):
    answer = post(
        "ses",
        values=WORKED["ses"]["values"],
        horizon=1,
        params={"alpha": case["alpha"], "initialization": "first_value"},
    )
    assert_rounds_to(answer["fitted"], [None, *case["fitted_from_t2"]])
    assert_rounds_to(answer["forecast"]["values"], [case["forecast"]])


@pytest.mark.parametrize("name", ["ses", "winters_multiplicative"])
def test_coefficient_of_variation(post, name):
    answer = post("/v1/diagnose", values=WORKED[name]["values"])
    assert_rounds_to(answer["coefficient_of_variation"]["value"], WORKED[name]["coefficient_of_variation_percent"])


def test_small_linear_trend(post):
    example = WORKED["linear_trend_small"]
    answer = post("trend", values=example["values"], horizon=1, params={"form": "linear"})
    found = [row["value"] for row in answer["statistics"]["regression"]["coefficients"]]
    assert_rounds_to(
        [*found, *answer["forecast"]["values"]], [example["intercept"], example["slope"], *example["forecast"]]
    )


@pytest.mark.parametrize(("form", "key"), [("linear", "linear"), ("exponential", "exponential_on_log_scale")])
def test_regression_table(post, form, key):
    example = WORKED["trend_regression"]
    table = post("trend", values=example["values"], horizon=1, params={"form": form})["statistics"]["regression"]
    found = {
        "r": table["r"],
        "r2_percent": 100 * table["r_squared"],
        "adjusted_r2_percent": 100 * table["adjusted_r_squared"],
    }
    found |= {"residual_se": table["residual_standard_error"], "mae": table["mae"]}
    for row in table["coefficients"]:
        name = row["name"]
        found |= {
            name: row["value"],
            f"{name}_se": row["standard_error"],
            f"{name}_t": row["t"],
            f"{name}_p": row["p_value"],
        }
    assert_rounds_to([found[name] for name in example[key]], list(example[key].values()))


def test_classical_decomposition(post):
    example = WORKED["classical_decomposition"]
    answer = post("/v1/decompose", values=example["values"], period=4, seasonality="multiplicative")
    assert_rounds_to(answer["smoothed"], [None, None, *example["centred_moving_average_t3_to_t10"], None, None])
    assert_rounds_to(answer["detrended"][2:10], example["ratios_t3_to_t10"])
    assert_rounds_to(answer["indices"]["raw"], example["raw_indices"])
    assert_rounds_to(answer["indices"]["clean"], example["clean_indices"])
