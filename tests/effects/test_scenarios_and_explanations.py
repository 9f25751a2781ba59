"""Scenarios come from the one fit, and an explanation's parts add up."""

import numpy as np
import pytest

from engine import METHODS, forecast
from engine.core.errors import ForecastError
from tests.samples import seasonal

LIFTS = {"none": 0, "leaflet": 50, "display": 120}
WITH_DRIVERS = ["auto", "arima", "seasonal-dummies"]
MONTHS = {"start": "2015-01-01", "frequency": "month"}


def promoted(method, **options):
    random = np.random.default_rng(0)
    labels = random.choice(list(LIFTS), 96, p=[0.6, 0.2, 0.2]).tolist()
    y = 100 + 10 * np.cos(np.arange(96) * np.pi / 6) + np.array([LIFTS[label] for label in labels])
    regressors = [{"name": "promotion", "labels": labels, "future_labels": list(LIFTS)}]
    return forecast(y + random.normal(size=96), 3, method, regressors=regressors, **MONTHS, **options)


def scenario(name, driver, labels):
    return {"name": name, "regressors": [{"name": driver, "future_labels": labels}]}


@pytest.mark.parametrize("method", WITH_DRIVERS)
def test_a_scenario_changes_only_what_it_names(method):
    asked = [scenario("quiet", "promotion", ["none"] * 3), scenario("same", "promotion", list(LIFTS))]
    found = promoted(method, scenarios=asked)
    quiet, same = (item.forecast for item in found.scenarios)
    assert found.forecast.values - quiet.values == pytest.approx([0, 50, 120], abs=2)
    assert same.intervals[0].upper == pytest.approx(found.forecast.intervals[0].upper, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "scenarios", "code"),
    [
        ("auto", [scenario("a", "price", ["none"] * 3)], "unknown_regressor"),
        ("auto", [scenario("a", "promotion", ["radio"] * 3)], "unknown_label"),
        ("auto", [scenario("a", "promotion", ["none"] * 3)] * 2, "conflicting_options"),
        ("ses", [scenario("a", "promotion", ["none"] * 3)], "regressors_not_supported"),
    ],
)
def test_a_bad_scenario_is_refused(method, scenarios, code):
    with pytest.raises(ForecastError) as refusal:
        promoted(method, scenarios=scenarios)
    assert refusal.value.code == code


@pytest.mark.parametrize("method", WITH_DRIVERS)
def test_each_part_has_its_true_size(method):
    parts = {part.name: part for part in promoted(method, explain=True).explanation}
    assert parts["promotion"].future == pytest.approx([0, 50, 120], abs=2)
    assert parts["time of year"].future == pytest.approx(10 * np.cos(np.arange(3) * np.pi / 6), abs=2)
    assert parts["level"].future == pytest.approx(100, abs=2)
    sizes = {size.name: (size.change, size.percent) for size in parts["promotion"].sizes}
    assert sizes["display"] == pytest.approx((120, 120), abs=5)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "chronos"])
def test_the_parts_add_up_for_every_method(method):
    y = seasonal(0)[::-1]
    found = forecast(y, 5, method, explain=True, upper_bound=105, **MONTHS)
    assert sum(part.future for part in found.explanation) == pytest.approx(found.forecast.values)
    assert sum(part.history for part in found.explanation) == pytest.approx(y)
    assert found.point == found.forecast.point


def test_closed_days_holidays_and_events_are_named():
    days = np.arange("2022-01-01", "2024-01-01", dtype="datetime64[D]")
    fairs = ["2022-03-09", "2022-10-05", "2023-06-14", "2024-01-03"]
    y = np.random.default_rng(0).normal(100, 2, days.size) + 80 * np.isin(days.astype(str), fairs)
    y *= np.is_busday(days, "1111110") & ~np.char.endswith(days.astype(str), "12-26")
    events = [{"name": "fair", "dates": fairs}]
    found = forecast(y, 7, start="2022-01-01", frequency="day", holidays="PL", events=events, explain=True)
    parts = {part.name: part for part in found.explanation}
    assert parts["fair"].future == pytest.approx([0, 0, 80, 0, 0, 0, 0], abs=5)
    assert parts["closed"].future == pytest.approx([0, 0, 0, 0, 0, 0, -100], abs=5)
    assert min(size.percent for size in parts["holidays"].sizes) == pytest.approx(-100)
