"""Seasons keep to the wall clock across its changes, and to the date across a 53rd week."""

import numpy as np
import pandas as pd
import pytest

from engine import forecast
from tests.samples import codes

ZONE = "Europe/Warsaw"


def morning_peak(hours, seed=0):
    return 40 + 60 * np.exp(-((np.asarray(hours) - 8.0) ** 2)) + np.random.default_rng(seed).normal(0, 0.5, len(hours))


def texts(times):
    return [time.isoformat() for time in times]


@pytest.mark.parametrize("method", ["auto", "holt-winters", "seasonal-dummies"])
@pytest.mark.parametrize("origin", ["2024-03-29 22:00", "2024-03-31 12:00", "2024-10-27 02:00+02:00", "2024-10-28"])
def test_a_peak_stays_at_its_hour(method, origin):
    origin = pd.Timestamp(origin)
    origin = origin.tz_convert(ZONE) if origin.tzinfo else origin.tz_localize(ZONE)
    past, future = pd.date_range(end=origin, periods=500, freq="h"), pd.date_range(origin, periods=73, freq="h")[1:]
    answer = forecast(morning_peak(past.hour), 72, method, timestamps=texts(past), timezone=ZONE)
    assert answer.forecast.timestamps == texts(future)
    assert answer.forecast.values == pytest.approx(morning_peak(future.hour, 1), abs=6)
    assert answer.fitted.size == 500


def test_offsets_alone_show_a_change_in_the_history():
    times = pd.date_range(end=pd.Timestamp("2024-04-03", tz=ZONE), periods=524, freq="h")
    answer = forecast(morning_peak(times.hour)[:500], 24, "seasonal-dummies", timestamps=texts(times[:500]))
    assert answer.forecast.values == pytest.approx(morning_peak(times.hour)[500:], abs=3)


def test_what_follows_the_sun_is_left_to():
    times = pd.date_range(end=pd.Timestamp("2024-04-05", tz=ZONE), periods=524, freq="h")
    values = morning_peak(times.tz_convert("UTC").hour)
    answer = forecast(values[:500], 24, "seasonal-dummies", timestamps=texts(times[:500]), timezone=ZONE)
    assert answer.forecast.values == pytest.approx(values[500:], abs=3)


@pytest.mark.parametrize("sent", [60, 100])
@pytest.mark.parametrize("hours", [2, 6, 12])
def test_steps_of_several_hours_keep_to_the_wall_clock(hours, sent):
    wall = pd.date_range(
        pd.Timestamp("2024-10-27 01:00") - pd.Timedelta(hours=80 * hours), periods=120, freq=f"{hours}h"
    )
    answer = forecast(np.ones(sent), 120 - sent, "naive", timestamps=texts(wall[:sent]), timezone=ZONE)
    assert answer.forecast.timestamps == texts(wall[sent:].tz_localize(ZONE))
    assert "missing_dates" not in codes(answer)


@pytest.mark.parametrize("method", ["auto", "seasonal-dummies"])
@pytest.mark.parametrize(("start", "size"), [("2018-01-01", 313), ("2014-01-06", 365), ("2016-01-04", 470)])
def test_a_weekly_peak_keeps_its_date(method, start, size):
    weeks = pd.date_range(start, periods=size + 53, freq="7D")
    christmas = (weeks.month == 12) & (weeks.day >= 18) & (weeks.day <= 24)
    values = 700 + 1400 * christmas + np.random.default_rng(size).normal(0, 15, weeks.size)
    answer = forecast(values[:size], 53, method, start=start, frequency="week")
    assert answer.forecast.values == pytest.approx(values[size:], abs=250)


def test_a_season_of_exactly_52_weeks_is_left_alone():
    values = 700 + 1400 * (np.arange(52 * 10) % 52 == 30) + np.random.default_rng(0).normal(0, 15, 520)
    answer = forecast(values[:-52], 52, "seasonal-dummies", start="2015-01-05", frequency="week")
    assert answer.forecast.values == pytest.approx(values[-52:], abs=80)
