"""`engine.forecast` takes what Python programs hold."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import engine

VALUES = [3.0, 5, 4, 6, 8, 7]
MONTHS = pd.date_range("2024-01-01", periods=6, freq="MS")


def test_numpy_scalars_and_tuples():
    result = engine.forecast(
        tuple(VALUES), np.int64(2), "moving-average", {"window": np.int32(3)}, levels=(np.float32(50), 90)
    )
    assert [result.forecast.values[0], *(band.level for band in result.forecast.intervals)] == pytest.approx(
        [7, 50, 90]
    )


@pytest.mark.parametrize(
    "dates",
    [
        {"timestamps": MONTHS},
        {"timestamps": MONTHS.to_numpy()},
        {"timestamps": MONTHS.to_period()},
        {"timestamps": pl.Series(list(MONTHS.date))},
        {"start": datetime.date(2024, 1, 1), "frequency": "month"},
        {"start": np.datetime64("2024-01"), "frequency": "month"},
    ],
)
def test_dates_of_every_kind(dates):
    assert engine.forecast(VALUES, 1, "naive", **dates).forecast.timestamps == ["2024-07-01"]


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period(), MONTHS.date])
def test_a_series_is_dated_by_its_index(index):
    result = engine.forecast(pd.Series([3, pd.NA, 4, 6, 8, 7], index, "Int64"), 1, "naive")
    assert (result.forecast.timestamps, result.frequency) == (["2024-07-01"], "month")


def test_the_index_keeps_its_clock():
    hours = pd.date_range("2024-03-30 20:00", periods=6, freq="h", tz="Europe/Warsaw")
    assert engine.forecast(pd.Series(VALUES, hours), 1, "naive").forecast.timestamps == ["2024-03-31T03:00:00+02:00"]


def test_a_boolean_driver():
    promotion = np.arange(42) % 5 == 0
    driver = {"name": "promotion", "values": promotion[:40], "future": tuple(promotion[40:].tolist())}
    values = 10 + 20 * promotion[:40] + np.arange(40) % 2 / 10
    assert engine.forecast(values, 2, regressors=[driver], period=1).forecast.values == pytest.approx([30, 10], abs=0.5)


@pytest.mark.parametrize("values", [pd.DataFrame({"y": VALUES}), pl.DataFrame({"y": VALUES}), np.ones((2, 3)), ["a"]])
def test_a_frame_is_sent_to_the_right_function(values):
    with pytest.raises(engine.ForecastError, match=r"prognoza\.forecast"):
        engine.forecast(values, 1)
