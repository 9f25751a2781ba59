"""Calendars that skip days and hours, or whose months are not the usual ones. Expected dates come from pandas."""

import holidays
import numpy as np
import pandas as pd
import pytest

from engine import ForecastError, forecast
from engine.data.dates.frequency import Frequency
from engine.data.dates.inference import infer_frequency
from engine.data.dates.parsing import parse_stamps
from tests.samples import codes

DAYS = pd.date_range("2024-01-01", periods=140)
HOURS = pd.date_range("2024-05-06", periods=24 * 42, freq="h")
OFFICE = HOURS[(HOURS.weekday < 5) & (HOURS.hour >= 9) & (HOURS.hour <= 16)]


def labels(dates):
    timed = (dates.hour > 0).any()
    return [date.isoformat() if timed else date.date().isoformat() for date in dates]


def fiscal_ends(weeks, years):
    """Of the years that end on the Saturday nearest the end of January, as America's retailers' do."""
    starts = pd.date_range("2019-01-01", periods=years + 1, freq=pd.offsets.FY5253(weekday=5, startingMonth=1))
    ends = [start + pd.Timedelta(weeks=int(n)) for start in starts[:-1] for n in np.cumsum(weeks * 4)[:-1]]
    return pd.DatetimeIndex(sorted([*ends, *starts[1:]]))


CALENDARS = {
    "day on Mon-Sat": (DAYS[DAYS.weekday < 6], 6),
    "day on Tue-Sun": (DAYS[DAYS.weekday > 0], 6),
    "day on Mon,Thu": (DAYS[DAYS.weekday.isin([0, 3])], 2),
    "day on Mon-Thu,Sun": (DAYS[~DAYS.weekday.isin([4, 5])], 5),
    "hour on Mon-Fri 09:00-16:00": (OFFICE, 8),
    "hour on Mon-Fri 00:00-23:00": (HOURS[HOURS.weekday < 5], 24),
    "hour on Mon-Sun 08:00-11:00,14:00": (HOURS[HOURS.hour.isin([8, 9, 10, 11, 14])], 5),
    "hour on Mon-Fri 09:00-16:00; Sat 10:00-12:00": (
        OFFICE.union(HOURS[(HOURS.weekday == 5) & HOURS.hour.isin([10, 11, 12])]),
        43,
    ),
    "month on 1,15": (pd.date_range("2022-01-01", periods=60, freq="SMS"), 24),
    "month on 15,31": (pd.date_range("2022-01-01", periods=60, freq="SME"), 24),
    "month on second Tue": (pd.date_range("2022-01-01", periods=40, freq="WOM-2TUE"), 12),
    "month on last Fri": (pd.date_range("2022-01-01", periods=40, freq=pd.offsets.LastWeekOfMonth(weekday=4)), 12),
    "4-5-4 to Sat nearest end of Jan": (fiscal_ends([4, 5, 4], 7), 12),
    "4-4-5 to Sat nearest end of Jan by start": (fiscal_ends([4, 4, 5], 7) + pd.Timedelta(days=1), 12),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_is_recognised_and_can_be_named(name):
    dates, period = CALENDARS[name]
    past, future = labels(dates)[:-11], labels(dates)[-11:]
    values = np.arange(len(past), dtype=float)
    assert infer_frequency(parse_stamps(past)).exact == name
    for dating in ({"timestamps": past}, {"start": past[0], "frequency": name}):
        answer = forecast(values, 11, "naive", **dating)
        assert (answer.forecast.timestamps, answer.period, answer.series) == (future, period, None)


def test_a_53rd_week_that_lies_ahead_lengthens_the_last_period():
    dates = labels(fiscal_ends([4, 4, 5], 5))
    assert dates[-2:] == ["2023-12-23", "2024-02-03"]
    assert forecast(np.ones(54), 6, "naive", timestamps=dates[:-6]).forecast.timestamps == dates[-6:]


def test_one_weekend_is_enough_for_office_hours():
    assert forecast(np.ones(80), 1, timestamps=labels(OFFICE[:80])).forecast.timestamps == ["2024-05-20T09:00:00"]


@pytest.mark.parametrize(("open_days", "frequency"), [(5, "working_day"), (6, "day")])
def test_a_stray_row_does_not_change_the_calendar(open_days, frequency):
    dates = labels(DAYS[DAYS.weekday < open_days])
    answer = forecast([999.0, *range(len(dates))], 1, "naive", timestamps=["2024-02-04", *dates])
    assert (answer.forecast.timestamps, answer.frequency) == (["2024-05-20"], frequency)
    assert answer.series.values.tolist() == list(range(len(dates)))
    assert codes(answer) == ["dates_outside_calendar"]
    assert "2024-02-04" in answer.warnings[0].message


def test_a_weekday_that_has_lately_opened_is_in_the_calendar():
    days = pd.date_range("2023-01-02", periods=52 * 7 - 1)
    dates = labels(days[(days.weekday < 6) | (days > "2023-12-12")])
    assert forecast(np.ones(len(dates)), 1, "naive", timestamps=dates).forecast.timestamps == ["2023-12-31"]


@pytest.mark.parametrize("option", [{"frequency": "day"}, {"missing_dates": "gap"}, {"missing_dates": "zero"}])
def test_an_explicit_option_decides(option):
    dates = labels(DAYS[DAYS.weekday < 6])
    assert forecast(np.ones(120), 1, "ses", timestamps=dates, **option).forecast.timestamps == ["2024-05-19"]


@pytest.mark.parametrize(("dates", "lost"), [(DAYS[:21], 0.1), (DAYS[:35], 0.3), (DAYS, 0.5), (HOURS[:400], 0.2)])
def test_rows_lost_at_random_seldom_make_a_calendar(dates, lost):
    generator, stamps = np.random.default_rng(0), parse_stamps(labels(dates))
    samples = (stamps.take(np.flatnonzero(generator.random(len(dates)) > lost)) for _ in range(200))
    assert sum(infer_frequency(sample).schedule is not None for sample in samples) <= 8


@pytest.mark.parametrize(
    "text",
    [
        *("day on Funday", "day on Mon 09:00", "hour on Mon 17:00-09:00", "hour on Mon 09:00,09:30", "week on Mon"),
        *("month on 15,1", "month on 0,15", "month on 29,30", "month on fifth Fri", "4-4-4 to Sat last in Dec", "4-4"),
    ],
)
def test_a_wrong_calendar_is_refused(text):
    with pytest.raises(ForecastError) as refusal:
        Frequency.parse(text)
    assert (refusal.value.code, refusal.value.pointer) == ("invalid_frequency", "/frequency")


@pytest.mark.parametrize("method", ["auto", "seasonal-dummies"])
def test_working_days_skip_the_holidays_that_never_have_a_row(method):
    closed = holidays.country_holidays("PL", years=range(2022, 2026))
    days = pd.bdate_range("2022-01-03", "2025-01-10", freq="C", holidays=list(closed))
    values = 100 + 10 * days.weekday.to_numpy() + np.random.default_rng(0).normal(size=len(days))
    price = np.random.default_rng(1).normal(size=len(days))
    values += 5 * price
    driver = {"name": "price", "values": price[:-12], "future": price[-12:]}
    dearer = {"name": "dearer", "regressors": [{"name": "price", "future": (price[-12:] + 2).tolist()}]}
    dating = {"timestamps": labels(days[:-12]), "holidays": "PL", "regressors": [driver]}
    answer = forecast(values[:-12], 12, method, scenarios=[dearer], **dating)
    assert answer.forecast.timestamps == labels(days[-12:])
    assert answer.forecast.values == pytest.approx(values[-12:], abs=4)
    assert answer.scenarios[0].forecast.values == pytest.approx(values[-12:] + 10, abs=5)
    assert "holidays_skipped" in codes(answer)
    assert "missing_dates" not in codes(answer)
    assert "2024-12-25" in forecast(values[:-12], 12, method, missing_dates="gap", **dating).forecast.timestamps
