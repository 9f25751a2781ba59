"""Anomalies as a monitor needs them."""

import json

import numpy as np
import pytest

from benchmarks.monitoring import KINDS, TRAFFIC, false_alarms
from engine.core.budget import Budget
from engine.core.errors import ForecastError
from engine.data.inputs import build_series
from engine.tasks.anomalies import find_anomalies
from service.schemas.analysis import AnomalyRequest
from tests.methods.test_params_come_back import awkward
from tests.samples import codes

HOURLY = {"start": "2024-03-04T00:00:00", "frequency": "hour"}
DAILY = {"start": "2021-01-01", "frequency": "day"}


def watch(values, **options):
    request = AnomalyRequest.model_validate({"values": np.asarray(values, float).tolist(), **options})
    return find_anomalies(build_series(request, 0, Budget()), request, Budget())


def flagged(result):
    return [point.index for point in result.anomalies]


def episodes(result):
    return [(shift.kind, shift.state, shift.first, shift.last) for shift in result.shifts]


def traffic(seed=0):
    return TRAFFIC * np.random.default_rng(seed).lognormal(0, 0.04, TRAFFIC.size)


@pytest.mark.parametrize("latest", [None, 1, 24])
@pytest.mark.parametrize("length", [3, 12, 100, 400])
def test_an_outage_keeps_alerting(latest, length):
    y = traffic()
    y[-length:] = 0
    result = watch(y, latest=latest, **HOURLY)
    assert set(flagged(result)) >= set(range(864 - min(latest or length, length), 864))
    assert episodes(result) == [("outage", "ongoing", 864 - length, 863)]
    assert result.expected[-1] == pytest.approx(TRAFFIC[-1], rel=0.15)
    assert np.nanmin(result.lower) >= 0


@pytest.mark.parametrize("latest", [None, 1])
@pytest.mark.parametrize("length", [2, 5, 7, 8, 30, 160])
def test_a_drop_alerts_until_it_settles(latest, length):
    y = traffic(length)
    y[-length:] /= 2
    result = watch(y, latest=latest, **HOURLY)
    assert flagged(result)[-1] == 863
    assert episodes(result) == [("shift", "ongoing", 864 - length, 863)] * (length >= 7)


@pytest.mark.parametrize("latest", [None, 24])
def test_a_settled_shift_is_reported_and_is_the_new_normal(latest):
    y = traffic()
    y[600:] /= 2
    y[-3] *= 1.6
    result = watch(y, latest=latest, **HOURLY)
    assert set(flagged(result)) - set(flagged(watch(traffic(), latest=latest, **HOURLY))) == {861}
    assert episodes(result) == [("shift", "settled", 600, 863)]
    assert result.shifts[0].start == "2024-03-29T00:00:00"
    assert result.shifts[0].change == pytest.approx(-np.median(TRAFFIC[600:768]) / 2, rel=0.1)
    assert len(flagged(watch(y, latest=24, settle_after=500, **HOURLY))) >= 23


def test_what_is_over_leaves_no_echo():
    y = traffic()
    y[670:700], y[760:800] = 0, 2 * y[760:800]
    result = watch(y, latest=48, **HOURLY)
    assert flagged(result) == []
    assert episodes(result) == [("outage", "ended", 670, 699), ("shift", "ended", 760, 799)]
    assert result.expected[-48:] == pytest.approx(TRAFFIC[-48:], rel=0.1)


def test_the_newest_points_do_not_move_their_own_band_and_are_the_only_ones_reported():
    y = traffic()
    y[300] *= 5
    before = watch(y, latest=24, **HOURLY)
    y[-24:] *= 3
    after = watch(y, latest=24, **HOURLY)
    assert (flagged(before), flagged(after)) == ([], list(range(840, 864)))
    assert np.array_equal(before.upper, after.upper, equal_nan=True)
    assert np.isnan(after.upper[:840]).all()


def test_nights_and_weekends_are_not_outages():
    hours = np.arange(864)
    y = traffic() * (hours % 24 > 7) * (hours // 24 % 7 < 5)
    for latest in (None, 72):
        assert watch(y, latest=latest, **HOURLY).shifts == []
    assert flagged(watch(y, latest=72, **HOURLY)) == []


def test_the_season_follows_the_clock_change():
    # Warsaw's clocks skip 02:00 on 31 March, and the newest day is 1 April.
    y = np.delete(traffic(), 27 * 24 + 2)[: 29 * 24 - 1]
    assert flagged(watch(y, latest=24, timezone="Europe/Warsaw", **HOURLY)) == []


def test_false_alarms_are_under_one_in_a_thousand():
    alarms = sum(false_alarms(kind, 30) for kind in KINDS.values())
    assert alarms < 30 * sum(kind.latest for kind in KINDS.values()) / 1000


def shop(last):
    days = np.arange(np.datetime64("2021-01-01"), np.datetime64(last) + 1)
    y = (200 + 30 * np.sin(np.arange(days.size) * 2 * np.pi / 7)) * np.random.default_rng(0).normal(1, 0.03, days.size)
    return y, np.array([str(day)[5:] for day in days])


@pytest.mark.parametrize("latest", [None, 3])
@pytest.mark.parametrize(
    ("day", "factor", "known"),
    [("11-11", 0.4, {"holidays": "PL"}), ("11-20", 2.5, {"events": [{"name": "sale", "rule": "11-20"}]})],
)
def test_a_holiday_or_an_event_is_expected_and_still_watched(latest, day, factor, known):
    y, days = shop(f"2024-{day}")
    y[days == day] *= factor
    assert y.size - 1 in flagged(watch(y, latest=latest, **DAILY))
    result = watch(y, latest=latest, **DAILY, **known)
    assert y.size - 1 not in flagged(result)
    assert result.expected[-1] == pytest.approx(y[-1], rel=0.2)
    y[-1] = 0
    assert y.size - 1 in flagged(watch(y, latest=latest, **DAILY, **known))


def test_a_first_event_is_not_judged():
    y, _ = shop("2021-03-01")
    y[-1] *= 3
    result = watch(y, latest=2, events=[{"name": "launch", "dates": ["2021-03-01"]}], **DAILY)
    assert (flagged(result), np.isnan(result.upper[-2:]).tolist()) == ([], [False, True])
    assert "points_not_judged" in codes(result)


@pytest.mark.parametrize("latest", [None, 5])
def test_expectations_stay_within_bounds(latest):
    y = np.minimum(np.linspace(80, 104, 60) + np.random.default_rng(0).normal(0, 1, 60), 100)
    assert np.nanmax(watch(y, latest=latest).expected) <= 100
    assert np.nanmax(watch(y, latest=latest, upper_bound=100.0).upper) == 100
    assert np.nanmin(watch(100 - y, latest=latest).lower) == 0


@pytest.mark.parametrize("latest", [None, 1, 6])
def test_on_awkward_series_the_anomalies_are_the_points_outside_the_band(latest):
    for seed in range(160):
        y, period = awkward(seed)
        try:
            result = watch(y, period=period, latest=latest, window=[None, None, 2, 50][seed // 8 % 4])
        except ForecastError as error:
            assert error.code in ("too_few_values", "no_observations"), seed
            continue
        assert flagged(result) == np.flatnonzero((y < result.lower) | (y > result.upper)).tolist(), seed
        assert not np.isinf([result.lower, result.expected, result.scores]).any(), seed
        assert not latest or np.isfinite(result.expected[-latest:]).all(), seed


def test_many_series_in_one_call(post, server):
    out = np.append(traffic()[:-5], [0] * 5)
    series = [
        {"id": "fine", "values": traffic().tolist(), "start": HOURLY["start"]},
        {"keys": {"host": "b"}, "values": out.tolist(), "start": HOURLY["start"]},
        {"values": [1, 2, 3]},
        {"values": [1], "horizon": 3},
        {"values": [1], "keys": 5},
    ]
    body = {"series": series, "frequency": "hour", "latest": 24}
    answer = post("/v1/batch/anomalies", **body)
    fine, failing, *bad = answer["results"]
    assert (fine["id"], fine["result"]["anomalies"], failing["keys"]) == ("fine", [], {"host": "b"})
    assert failing["result"] == post("/v1/anomalies", values=out, latest=24, **HOURLY)
    assert [item["error"]["pointer"] for item in bad] == ["/series/2/values", "/series/3/horizon", "/series/4/keys"]
    lines = server.client.post("/v1/batch/anomalies", json=body, headers={"accept": "application/x-ndjson"}).text
    assert [json.loads(line) for line in lines.splitlines() if line] == [
        *answer["results"],
        {"summary": answer["summary"]},
    ]


def test_a_file_takes_holidays_and_latest(server):
    y, days = shop("2024-11-11")
    y[days == "11-11"] *= 0.4
    rows = "".join(f"{np.datetime64('2021-01-01') + day},{value}\n" for day, value in enumerate(y))
    counts = [
        len(server.client.post(path, content=f"day,sales\n{rows}").json()["results"][0]["result"]["anomalies"])
        for path in ("/v1/table/anomalies?latest=1", "/v1/table/anomalies?latest=1&holidays=PL")
    ]
    assert counts == [1, 0]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"latest": 15}, "too_few_values"),
        ({"lower_bound": 2, "upper_bound": 1}, "conflicting_options"),
        ({"holidays": "PL"}, "dates_required"),
        ({"regressors": [{"name": "x", "values": [1] * 20}]}, "regressors_not_supported"),
    ],
)
def test_bad_options_are_refused(refused, options, code):
    assert refused("/v1/anomalies", values=list(range(20)), **options)["code"] == code


@pytest.mark.parametrize("latest", [None, 3])
def test_a_fall_to_a_trickle_is_an_outage_and_never_settles(latest):
    y = np.rint(traffic())
    y[-300:] = np.random.default_rng(0).poisson(1, 300)
    result = watch(y, latest=latest, **HOURLY)
    assert episodes(result) == [("outage", "ongoing", 564, 863)]
    assert set(flagged(result)) >= {861, 862, 863}


def test_a_slow_decay_is_no_outage():
    y = 1000 * np.exp(-np.arange(300) / 40) * np.random.default_rng(0).lognormal(0, 0.05, 300)
    assert episodes(watch(y, latest=1, period=1)) == []


def test_small_counts_that_halve_are_mostly_an_ongoing_shift():
    usual = 10 + 6 * np.sin(np.arange(840) * np.pi / 12)
    caught = 0
    for seed in range(5):
        random = np.random.default_rng(seed)
        assert episodes(watch(random.poisson(usual), latest=1, **HOURLY)) == []
        halved = random.poisson(usual * np.where(np.arange(840) < 792, 1, 0.5))
        found = watch(halved, latest=1, **HOURLY).shifts
        caught += any(shift.state == "ongoing" and abs(shift.first - 792) <= 8 for shift in found)
    assert caught >= 4
