"""A file's drivers, holidays and exclusions reach its series."""

import numpy as np
import pytest

from engine.core.budget import Budget
from engine.core.errors import ForecastError
from service.schemas.table import ReadOptions
from service.settings import Settings
from service.tables.reader import read_table
from service.tables.sources import read_cells
from tests.files.books import MONTHS, parquet, xlsx

ACROSS = "sku,measure,2024-01,2024-02,2024-03,2024-04\n"


def built(data, **given):
    options = ReadOptions.model_validate(given)
    items, _ = read_table(read_cells(data.encode() if isinstance(data, str) else data, options, Settings()), options)
    return {item.id: item.series(options, 1, Budget()) for item in items}


def drivers(data, name):
    found = built(data, regressor_columns=[name])
    assert not [notice for series in found.values() for notice in series.notices]
    return {key: {item.name: item.values.tolist() for item in series.regressors} for key, series in found.items()}


def test_truths_are_ones_and_zeros():
    columns = {"date": MONTHS, "v": [5, 6, 7, None], "promo": [True, False, False, True]}
    for data in (parquet(**columns), xlsx({"a": [list(columns), *zip(*columns.values(), strict=True)]})):
        assert drivers(data, "promo") == {"v": {"promo": [1, 0, 0, 1]}}


def test_text_is_labels():
    text = "d,v,promo\n2024-01,5,\n2024-02,9,tv\n2024-03,5,\n2024-04,,tv\n"
    assert drivers(text, "promo") == {"v": {"promo=tv": [0, 1, 0, 1]}}
    with pytest.raises(ForecastError, match="'radio' never occurs"):
        drivers(text.replace(",,tv", ",,radio"), "promo")


def test_a_driver_in_a_row():
    text = ACROSS + "a,units,9,5,9,\n,price,1,2,1,2\nb,price,3,3,4,4\nb,units,,5,6,\n"
    assert drivers(text, "price") == {"a": {"price": [1, 2, 1, 2]}, "b": {"price": [3, 4, 4]}}
    with pytest.raises(ForecastError, match="none is named 'cost'"):
        drivers(text, "cost")


def test_one_row_of_labels_for_all_series():
    text = "name,2024-01,2024-02,2024-03,2024-04\na,9,5,9,\nb,1,2,3,\nweather,dry,wet,dry,wet\n"
    assert drivers(text, "weather") == {name: {"weather=wet": [0, 1, 0, 1]} for name in "ab"}


def test_blank_last_cells_end_a_series():
    for text in ("d,a,b\n2024-01,1,4\n2024-02,2,5\n2024-03,3,\n", "k,2024-01,2024-02,2024-03\na,1,2,3\nb,4,5,\n"):
        series = built(text)["b"]
        assert (series.values.tolist(), [notice.code for notice in series.notices]) == ([4, 5], ["ends_early"])


def test_what_the_caller_knows():
    series = built(
        "d,v\n2024-12-22,1\n2024-12-23,0\n2024-12-24,3\n2024-12-25,4\n",
        zeros="gap",
        exclude=[{"start": "2024-12-22", "end": "2024-12-22"}],
        events=[{"name": "eve", "rule": "12-24"}],
        holidays="DE",
    )["v"]
    np.testing.assert_array_equal(series.values, [np.nan, np.nan, 3, 4])
    assert [item.values.tolist() for item in series.regressors if item.group == "eve"] == [[0, 0, 1, 0, 0]]
    assert [0, 0, 0, 1, 0] in [item.values.tolist() for item in series.regressors if item.holiday]
