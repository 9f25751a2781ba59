"""Holidays, events, exclusions and labels, from the request to their columns; and what is refused."""

import numpy as np
import pytest

from engine import forecast
from engine.core.budget import Budget
from engine.data.event_rules import find_rule
from engine.data.inputs import SeriesInput, build_series
from tests.samples import codes

DAILY = {"values": [1.0, 2.0, 3.0] * 20, "start": "2024-01-01", "frequency": "day"}


def built(horizon=1, **fields):
    return build_series(SeriesInput(**{**DAILY, **fields}), horizon, Budget())


def marked(series, horizon=1):
    dates = np.array(series.timestamps(0, series.size + horizon))
    return {item.name: dates[item.values > 0].tolist() for item in series.regressors if item.values.any()}


@pytest.mark.parametrize(
    ("rule", "year", "first", "count"),
    [
        ("easter", 2024, "2024-03-31", 1),
        ("orthodox_easter", 2024, "2024-05-05", 1),
        ("black_friday", 2023, "2023-11-24", 1),
        ("black_friday", 2024, "2024-11-29", 1),
        ("chinese_new_year", 2025, "2025-01-29", 1),
        ("ramadan", 2024, "2024-03-11", 30),
        ("month_start", 2024, "2024-01-01", 12),
        ("month_end", 2024, "2024-01-31", 12),
        ("02-29", 2024, "2024-02-29", 1),
    ],
)
def test_rules_give_the_published_dates(rule, year, first, count):
    days = find_rule(rule, "")(year)
    assert (min(days).isoformat(), len(days)) == (first, count)


def test_a_window_has_a_column_for_each_day_and_reaches_in_from_last_year():
    series = built(events=[{"name": "eve", "rule": "12-31", "after": 2}, {"name": "fair", "dates": ["2024-02-10"]}])
    assert marked(series) == {"eve +1": ["2024-01-01"], "eve +2": ["2024-01-02"], "fair": ["2024-02-10"]}


def test_countries_share_a_holiday_and_keep_their_own():
    days = list(marked(built(holidays="pl, DE-Augsburg", values=[1.0] * 230)).values())
    assert [days.count([day]) for day in ("2024-01-01", "2024-05-03", "2024-08-08")] == [1, 1, 1]


@pytest.mark.parametrize("country", ["NG", "BN", "UA", "US", "KR"])
def test_a_moved_or_estimated_holiday_keeps_its_name(country):
    names = " ".join(item.name for item in built(holidays=country, start="2020-01-01", horizon=3000).regressors)
    assert not any(remark in names for remark in ("estimated", "observed", "in lieu", "substituted", "Alternative"))


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"holidays": "PL", "start": "1800-01-01"}, "holidays_unknown"),
        ({"events": [{"name": "fair", "dates": ["2024-03-01"]}]}, "event_not_seen"),
        ({"exclude": [{"start": "2020", "end": "2021"}]}, "nothing_excluded"),
    ],
)
def test_what_can_have_no_effect_is_a_warning(fields, code):
    assert code in codes(forecast(**{**DAILY, **fields}, horizon=3))


@pytest.mark.parametrize(
    ("fields", "gaps"),
    [
        ({"exclude": [{"start": "2024-01-03", "end": "2024-01-04"}]}, [2, 3]),
        ({"exclude": [{"start": "2024-02", "end": "2024-02"}]}, list(range(31, 60))),
        ({"exclude": [{"start": "2024-02-15", "end": "2024-03-01"}], "frequency": "month"}, [1, 2]),
        ({"exclude": [{"start": "2024-01-02", "end": "2024-01-02"}], "frequency": "hour"}, list(range(24, 48))),
        ({"zeros": "gap", "values": [1.0, 0.0, 2.0]}, [1]),
    ],
)
def test_excluded_values_are_gaps(fields, gaps):
    assert np.flatnonzero(~built(**fields).present).tolist() == gaps


LABELLED = {"name": "offer", "labels": ["a", "b"] * 30, "future_labels": ["c"]}


@pytest.mark.parametrize(
    ("fields", "code", "pointer", "named"),
    [
        ({"events": [{"name": "x", "rule": "whitsun"}]}, "unknown_rule", "/events/0/rule", "whitsun"),
        ({"events": [{"name": "x", "rule": "02-30"}]}, "unknown_rule", "/events/0/rule", "02-30"),
        ({"events": [{"name": "fair"}]}, "dates_required", "/events/0", "fair"),
        ({"events": [{"name": "fair", "dates": []}]}, "dates_required", "/events/0", "fair"),
        ({"events": [{"name": "x", "dates": ["soon"]}]}, "invalid_timestamp", "/events/0/dates/0", "soon"),
        ({"events": [{"name": "x", "rule": "easter"}] * 2}, "conflicting_options", "/events/1/name", "'x'"),
        ({"events": [{"name": "x", "rule": "easter"}], "start": None}, "dates_required", "/events", "events"),
        ({"exclude": [{"start": "2024", "end": "2024"}], "start": None}, "dates_required", "/exclude", "exclude"),
        ({"exclude": [{"start": "2024", "end": "2024"}]}, "no_observations", "/exclude", "exclude"),
        ({"exclude": [{"start": "2025", "end": "2024"}]}, "conflicting_options", "/exclude/0/end", "2025"),
        ({"keep": [{"first": 3}]}, "dates_required", "/keep/0", "last"),
        ({"keep": [{"first": 3, "last": 2}]}, "conflicting_options", "/keep/0/last", "3"),
        ({"zeros": "gap", "values": [0, 0]}, "no_observations", "/zeros", "zeros"),
        ({"holidays": "PL,XX"}, "unknown_country", "/holidays", "XX"),
        ({"holidays": "DE-Paris"}, "unknown_country", "/holidays", "DE-Paris"),
        ({"regressors": [LABELLED]}, "unknown_label", "/regressors/0/future_labels", "'c'"),
        ({"frequency": "day on Sat,Sun"}, "invalid_frequency", "/frequency", "Sat-Sun"),
        ({"frequency": "month on 1,15", "start": "9999-01-01"}, "date_overflow", "/horizon", "9999"),
    ],
)
def test_bad_input_is_named(refused, fields, code, pointer, named):
    problem = refused("/v1/forecast", **{**DAILY, **fields}, horizon=1)
    assert (problem["code"], problem["errors"][0]["pointer"]) == (code, pointer)
    assert named in problem["detail"]


@pytest.mark.parametrize("route", ["smooth", "decompose", "interpolate", "diagnose"])
def test_an_analysis_that_cannot_use_events_says_so(refused, route):
    problem = refused(f"/v1/{route}", **DAILY, events=[{"name": "x", "rule": "easter"}])
    assert problem["code"] == "regressors_not_supported"
    assert "events" in problem["detail"]
