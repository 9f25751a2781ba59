"""Series of the kinds that break other forecasting tools."""

import numpy as np
import pytest

from tests.samples import HARD, codes

WAVE = [160.0, 181.12, 197.07, 203.75, 199.51, 185.63, 166.0, 146.13, 131.63, 126.75, 133.19, 149.63]
RANGES = {
    "four values, monthly": (5, 30),
    "zeros, then a launch": (0, 600),
    "discontinued": (0, 20000),
    "sparse demand": (0, 6),
    "falling toward zero": (0, 100),
}
DATES = {
    "month ends": ["2024-01-31", "2024-02-29", "2024-03-31"],
    "the 30th of each month": ["2023-02-28", "2023-03-30"],
    "working days": ["2024-03-18", "2024-03-19"],
    "hourly across a clock change": ["2024-03-31T05:00:00+02:00"],
    "newest first, one month absent": ["2024-07-01"],
}
REFUSALS = {
    "multiplicative with a zero": ("non_positive_value", "index 1", "additive"),
    "one cycle only": ("too_few_values", "at least 7"),
    "nothing observed": ("no_observations", "Nothing was observed"),
    "a repeated date": ("repeated_timestamp", "2024-01-02", "aggregate"),
}


@pytest.fixture
def hard(post):
    return lambda name: post(HARD[name]["route"], **HARD[name]["body"])


@pytest.mark.parametrize("name", RANGES)
def test_ranges(hard, name):
    forecast, (low, high) = hard(name)["forecast"], RANGES[name]
    assert low <= min(forecast["values"]) <= max(forecast["values"]) <= high
    assert min(min(band["lower"]) for band in forecast["intervals"]) >= 0


@pytest.mark.parametrize("name", DATES)
def test_dates(hard, name):
    answer = hard(name)
    assert answer["forecast"]["timestamps"] == DATES[name]
    assert ("missing_dates" in codes(answer)) == ("absent" in name)


def test_sorted_with_a_gap(hard):
    assert hard("newest first, one month absent")["series"]["values"] == [10, 11, 12, None, 14, 15]


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(refused, name):
    problem, (code, *phrases) = refused(HARD[name]["route"], **HARD[name]["body"]), REFUSALS[name]
    assert problem["code"] == code
    assert all(phrase in problem["detail"] for phrase in phrases)


def test_one_value(hard):
    answer = hard("one value")
    assert (answer["forecast"]["values"], answer["forecast"]["intervals"], answer["forecast"]["standard_errors"]) == (
        [42] * 3,
        [],
        None,
    )
    assert "short_history" in codes(answer)


def test_season_too_long_for_the_history(hard):
    assert "season_not_estimated" in codes(hard("four values, monthly"))


@pytest.mark.parametrize(("name", "value", "undefined"), [("constant", 7.5, "mase"), ("all zero", 0, "mape")])
def test_flat(hard, name, value, undefined):
    answer = hard(name)
    assert answer["forecast"]["values"] == [value] * 4
    assert answer["metrics"][undefined] is None


def test_weekly(hard):
    values = hard("weekly, three years")["forecast"]["values"]
    assert (max(values), min(values)) == pytest.approx((295, 180), abs=10)
    assert (np.argmax(values) + 1, np.argmin(values) + 1) == pytest.approx((14, 40), abs=3)


def test_gaps(hard):
    answer = hard("gaps at the start, middle and end")
    assert len(answer["interpolated"]) == 8
    assert answer["forecast"]["values"] == pytest.approx(WAVE, rel=0.05)


def test_typing_slip(hard):
    answer = hard("a tenfold typing slip near the end")
    assert [outlier["index"] for outlier in answer["statistics"]["outliers"]] == [57]
    assert answer["forecast"]["values"] == pytest.approx(WAVE, rel=0.1)


def test_level_through_zero(hard):
    answer = hard("level driven through zero")
    assert min(answer["components"]["level"]) > 0
    assert ("negative_forecast" in codes(answer)) == (min(answer["forecast"]["values"]) < 0)


def test_horizon_of_whole_cycles(hard):
    answer = hard("horizon of whole cycles")
    level, trend, season = (answer["components"][name][-1] for name in ("level", "trend", "season"))
    assert answer["forecast"]["values"][2::3] == pytest.approx([level + 3 * trend + season, level + 6 * trend + season])


def test_tiny_scale(hard, post):
    body = HARD["tiny scale"]["body"]
    ordinary = post("/v1/forecast", **body | {"values": np.array(body["values"]) * 1e12})
    assert np.array(hard("tiny scale")["forecast"]["values"]) * 1e12 == pytest.approx(
        ordinary["forecast"]["values"], rel=1e-5
    )


def test_large_offset(hard):
    assert hard("large offset")["statistics"]["regression"]["coefficients"][1]["value"] == pytest.approx(3, abs=0.02)
