"""Whatever a message says to set, once set, gives the right series. No message advises what would corrupt them."""

import pytest

from tests.files.books import monthly, parquet, xlsx
from tests.samples import codes

JAN = "2024-01-01"
DAYS = "d,v\n01/02/2024,1\n01/03/2024,2\n01/04/2024,3\n"
SHORT = "d,v\n24-01-01,1\n24-02-01,2\n24-03-01,3\n"
EUROS = "d\tv\n01.01.2024\t12.500 €\n01.02.2024\t13.000 €\n"
FAR = "d,v\n2001,1\n2002,2\n2003,3\n2004,4\n2020,5\n"
BLOCKS = "d,v\n2022,10\n2023,20\n2023 Q3,3\n2023 Q4,4\n2023 NOV,1\n2023 DEC,2\n"
ORDERS = "order,d,v\n" + "".join(f"A-{at // 2},2024-0{1 + at // 4}-01,{at % 2 * 2}\n" for at in range(12))
SALES = "t,v\n2024-01-03 10:17,1\n2024-01-20 08:02,2\n2024-02-09 17:45,4\n2024-02-10 09:11,8\n"
AUTUMN = "t,v\n2024-10-27 01:00,1\n2024-10-27 02:00,2\n2024-10-27 02:00,3\n2024-10-27 03:00,4\n"
ADVICE = [
    (DAYS, {"date_order": "day_first"}, {"v": ("2024-02-01", [1, 2, 3])}),
    (DAYS, {"date_order": "month_first"}, {"v": ("2024-01-02", [1, 2, 3])}),
    (SHORT, {"date_order": "year_first"}, {"v": (JAN, [1, 2, 3])}),
    (EUROS, {"decimal": "comma"}, {"v": (JAN, [12_500, 13_000])}),
    (EUROS, {"decimal": "point"}, {"v": (JAN, [12.5, 13])}),
    ("10,5\n14,2\n11,7\n", {"delimiter": "none"}, {"column 1": (None, [10.5, 14.2, 11.7])}),
    ("10,5\n14,2\n11,7\n", {"delimiter": "comma"}, {"column 1": (None, [10, 14, 11]), "column 2": (None, [5, 2, 7])}),
    (FAR, {"missing_dates": "gap"}, {"v": ("2001-01-01", [1, 2, 3, 4, *[None] * 15, 5])}),
    (BLOCKS, {"frequency": "year"}, {"v": ("2022-01-01", [10, 20])}),
    (BLOCKS, {"frequency": "quarter"}, {"v": ("2023-07-01", [3, 4])}),
    (ORDERS, {"aggregate": "sum"}, {"v": (JAN, [4, 4, 4])}),
    ("d,v\n2024-01,1\n2024-01,2\n2024-02,4\n", {"aggregate": "sum"}, {"v": (JAN, [3, 4])}),
    (SALES, {"frequency": "month", "aggregate": "sum"}, {"v": (JAN, [3, 12])}),
    (AUTUMN, {"timezone": "Europe/Warsaw"}, {"v": ("2024-10-27T01:00:00+02:00", [1, 2, 3, 4])}),
    ("d,v\n2024-01-01,1\n", {"frequency": "month"}, {"v": (JAN, [1])}),
    ("a,b,v\n2024-01,2024-01,1\n2024-31,2024-02,2\n2024-03,2024-03,3\n", {"date_column": "b"}, {"v": (JAN, [1, 2, 3])}),
    ("d:v\n2024-01:1\n2024-02:2\n", {"delimiter": ":"}, {"v": (JAN, [1, 2])}),
    ("d,Größe\n2024-01,1\n2024-02,2\n".encode("cp850"), {"encoding": "cp850"}, {"Größe": (JAN, [1, 2])}),
    (xlsx({"a": monthly(1, 2), "b": [["w"], [3], [4]]}), {"sheet": "b"}, {"w": (None, [3, 4])}),
    ("d,a,b\n2024-01,1,3\n2024-02,2,\n", {"common_origin": True}, {"a": (JAN, [1, 2]), "b": (JAN, [3, None])}),
    (f"name,sku,d,v\n{'x' * 501},a,2024-01,1\n{'x' * 501},a,2024-02,2\n", {"id_columns": "sku"}, {"a": (JAN, [1, 2])}),
]  # fmt: skip


def messages(answer):
    if "code" in answer:
        return answer["detail"]
    warnings = [item["message"] for part in (answer["reading"], *answer["series"]) for item in part["warnings"]]
    return " ".join(warnings + [item["error"] or "" for item in answer["series"]])


@pytest.mark.parametrize(("data", "advised", "expected"), ADVICE, ids=range(len(ADVICE)))
def test_advice_followed(read, series, data, advised, expected):
    said = messages(read(data))
    assert all(option in said for option in advised), said
    assert series(data, **advised) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BLOCKS, {"v": ("2023-11-01", [1, 2])}),
        ("d,v\n2024-01,1\n2024-02,2\n2024-02,2\n", {"v": (JAN, [1, 2])}),
        ("k,2024-01,2024-02,2024-03\na,1,2,3\na,1,2,3\n", {"a": (JAN, [1, 2, 3])}),
        ("d,v,k\n2024-01,1.5,7\n2024-01,3,8\n2024-02,2,7\n2024-02,4,8\n", {"7": (JAN, [1.5, 2]), "8": (JAN, [3, 4])}),
    ],
)
def test_adding_up_is_not_advised_where_it_would_count_twice(read, series, text, expected):
    assert "aggregate" not in messages(read(text))
    assert series(text) == expected


@pytest.mark.parametrize("year", [2202, 2025, 1922])
def test_a_mistyped_year_is_named(read, year):
    text = "d,v\n" + "".join(f"{year if month == 6 else 2022}-{month:02}-01,1\n" for month in range(1, 13))
    assert read(text)["detail"].startswith(f"Row 7, column A ('d'): {year}-06-01")


def test_ids_that_look_alike(read):
    answer = read("k,d,v\ncafé,2024-01,1\ncafe\u0301,2024-02,2\nCafé,2024-01,3\nCafé,2024-02,4\n")
    assert {item["id"]: item["values"] for item in answer["series"]} == {"café": [1, 2], "Café": [3, 4]}
    assert codes(answer["reading"]) == ["similar_ids"]


def test_a_long_id_is_refused(read):
    assert read(parquet(id=["a" * 1000] * 4, y=[1.0] * 4))["code"] == "limit_exceeded"


def test_a_part_of_the_date_is_no_id(read):
    assert read("Year,Jan,Feb,Mar\n2024,1,2,3\n", id_columns="Year")["code"] == "invalid_option"


def test_half_a_surrogate_pair(read):
    assert read(b"d,+2AA-\n2024-01,1\n", encoding="utf-7")["code"] == "invalid_option"


def test_flags_are_reported(read):
    assert codes(read("d,v\n2024-01,1\n2024-02,2 p\n")["reading"]) == ["flags_ignored"]
    assert codes(read("d,v\n2024-01,<1\n2024-02,2\n")["reading"]) == ["values_under_one"]


def test_numeric_keys_are_not_added_up(series):
    text = "outlet,d,q\n" + "".join(
        f"{shop},2024-0{at}-1{day},{at}\n" for shop in (7, 8) for at in (1, 2) for day in "112"
    )
    assert series(text, frequency="month", aggregate="sum") == {"7": (JAN, [3, 6]), "8": (JAN, [3, 6])}


def test_a_preview(read):
    reading = read("Title\nsku,month,q,note\na,2024-01,1,\na,2024-02,2,late\nTotal,,3,\n")["reading"]
    assert [tuple(column.values()) for column in reading["columns"]] == [
        (1, "sku", "id", "text"),
        (2, "month", "date", "date"),
        (3, "q", "value", "number"),
        (4, "note", "ignored", "text"),
    ]
    assert reading["first_rows"][1:] == [
        {"row": 4, "cells": ["a", "2024-02", "2", "late"], "skipped": None},
        {"row": 5, "cells": ["Total", "", "3", ""], "skipped": "total"},
    ]
