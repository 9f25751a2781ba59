import datetime
import gzip
import io
import zipfile

import openpyxl
import polars as pl
import pytest

from tests.samples import SHARED, codes

JAN = "2024-01-01"
ONE = {"sales": (JAN, [10, 12, 11])}
TWO = {"a": (JAN, [1, 2, 3]), "b": (JAN, [4, 5, 6])}
CASES = {
    "title, blanks, total and footnote": (
        "Sales report\nExported,2024-05-05\n\nmonth,sales\n2024-01,10\n\n2024-02,12\n2024-03,11\nTotal,33\n\n"
        "Source: ERP 2024, all shops\n",
        ONE,
    ),
    "unlabelled total": ("month,sales\n2024-01,10\n2024-02,12\n2024-03,11\n,33\n", ONE),
    "comments": ("# made by hand\nmonth,sales\n2024-01,10\n2024-02,12\n2024-03,11\n# 3 rows\n", ONE),
    "units under the header": ("month,sales\n,EUR\n2024-01,10\n2024-02,12\n2024-03,11\n", ONE),
    "repeated header": ("month,sales\n2024-01,10\nmonth,sales\n2024-02,12\n2024-03,11\n", ONE),
    "separator hint": ("sep=|\nmonth|sales\n2024-01|10\n2024-02|12\n2024-03|11\n", ONE),
    "spaces and trailing delimiters": ('month , sales,\n2024-01, "10",\n2024-02 , 12,\n2024-03,11,\n,,\n', ONE),
    "aligned by spaces": ("month    sales\n2024-01     10\n2024-02     12\n2024-03     11\n", ONE),
    "saved row numbers": (",month,sales\n0,2024-01,10\n1,2024-02,12\n2,2024-03,11\n", ONE),
    "value before date": ("sales,month\n10,2024-01\n12,2024-02\n11,2024-03\n", ONE),
    "a note column": ("month,sales,note\n2024-01,10,\n2024-02,12,promo\n2024-03,11,\n", ONE),
    "a constant remark": ("month,sales,status\n2024-01,10,ok\n2024-02,12,ok\n2024-03,11,ok\n", ONE),
    "full-width digits": ("month,sales\n2024-01,１０\n2024-02,12\n2024-03,11\n", ONE),
    "future rows": ("month,sales\n2024-01,10\n2024-02,12\n2024-03,11\n2024-04,\n2024-05,\n", ONE),
    "year and month apart": ("Year,Month,sales\n2024,Jan,10\n2024,Feb,12\n2024,Mar,11\n", ONE),
    "year and month as numbers": ("year,month,sales\n2024,1,10\n,2,12\n,3,11\n", ONE),
    "years by months": ("Year,Jan,Feb,Mar,Total\n2024,10,12,11,33\n", {"values": ONE["sales"]}),
    "date and time apart": (
        "date,time,v\n2024-01-01,23:00,1\n2024-01-02,00:00,2\n",
        {"v": ("2024-01-01T23:00:00", [1, 2])},
    ),
    "no header": ("2024-01,10\n2024-02,12\n2024-03,11", {"column 2": ONE["sales"]}),
    "years, no header": ("2021,10\n2022,12\n2023,11", {"column 2": ("2021-01-01", [10, 12, 11])}),
    "one column": ("10\n12\n\nNA\n11\n", {"column 1": (None, [10, 12, None, None, 11])}),
    "one column with decimal commas": ("sales\n10,5\n12\n11,25\n", {"sales": (None, [10.5, 12, 11.25])}),
    "values that look like years": ("sales\n2001\n2002\n2003\n", {"sales": (None, [2001, 2002, 2003])}),
    "step numbers": ("unique_id,ds,y\na,2,20\na,1,10\nb,1,5\nb,2,6\n", {"a": (None, [10, 20]), "b": (None, [5, 6])}),
    "side by side with a total": ("month,a,b,Total\n2024-01,1,4,5\n2024-02,2,5,7\n2024-03,3,6,9\n", TWO),
    "a late launch": ("month,a,b\n2024-01,1,\n2024-02,2,5\n2024-03,3,6\n", TWO | {"b": ("2024-02-01", [5, 6])}),
    "numbers as names": ("month,101,102\n2024-01,1,4\n2024-02,2,5\n2024-03,3,6\n", {"101": TWO["a"], "102": TWO["b"]}),
    "long": (
        "unique_id,ds,y,price\na,2024-01,1,9\nb,2024-01,4,9\na,2024-02,2,9\nb,2024-02,5,9\na,2024-03,3,9\nb,2024-03,6,9\n",
        TWO,
    ),
    "long, no header": ("a,2024-01,1\na,2024-02,2\na,2024-03,3\nb,2024-01,4\nb,2024-02,5\nb,2024-03,6\n", TWO),
    "long, merged, with subtotals": (
        "shop,month,q\na,2024-01,1\n,2024-02,2\n,2024-03,3\na Total,,6\nb,2024-01,4\n,2024-02,5\n,2024-03,6\n"
        ",Subtotal,15\nGrand Total,,21\n",
        TWO,
    ),
    "ids stay text": (
        "w,month,q\n00123,2024-01,1\n00123,2024-02,2\n123,2024-01,3\n123,2024-02,4\n",
        {"00123": (JAN, [1, 2]), "123": (JAN, [3, 4])},
    ),
    "plain numbers as ids": (
        "w,month,q\n7,2024-01,1\n7,2024-02,2\n8,2024-01,3\n8,2024-02,4\n",
        {"7": (JAN, [1, 2]), "8": (JAN, [3, 4])},
    ),
    "ids that look missing or summed": (
        "c,month,q\nNA,2024-01,1\nNA,2024-02,2\nTotal Care,2024-01,3\nTotal Care,2024-02,4\n",
        {"NA": (JAN, [1, 2]), "Total Care": (JAN, [3, 4])},
    ),
    "ids at different times": (
        "sku,month,q\na,2024-01,1\na,2024-02,2\nb,2024-03,3\nb,2024-04,4\n",
        {"a": (JAN, [1, 2]), "b": ("2024-03-01", [3, 4])},
    ),
    "an id over two columns": (
        "region,shop,month,q\nN,a,2024-01,1\nN,a,2024-02,2\nS,b,2024-01,3\nS,b,2024-02,4\n",
        {"N / a": (JAN, [1, 2]), "S / b": (JAN, [3, 4])},
    ),
    "across": ("sku,Jan 2024,Feb 2024,Mar 2024,Total\na,1,2,3,6\nb,4,5,6,15\nTotal,5,7,9,21\n", TWO),
    "across, merged groups": (
        "Report\nregion,sku,2021,2022,2023\nN,a,1,2,3\n,b,,5,6\nN Total,,1,7,9\nS,a,7,8,9\n",
        {"N / a": ("2021-01-01", [1, 2, 3]), "N / b": ("2022-01-01", [5, 6]), "S / a": ("2021-01-01", [7, 8, 9])},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_layout(series, name):
    text, expected = CASES[name]
    assert series(text) == expected


def test_every_row_is_accounted_for(read):
    reading = read(CASES["title, blanks, total and footnote"][0])["reading"]
    assert (reading["header_row"], reading["rows"]) == (4, 3)
    assert {row["row"]: row["reason"] for row in reading["skipped_rows"] if row["reason"] != "blank"} == {
        1: "above the table",
        2: "above the table",
        9: "total",
        11: "note",
    }


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        ("d,v\n01/02/2024,1\n01/03/2024,2\n01/04/2024,3\n", "ambiguous_date", "date_order"),
        ('d,v\n2024-01,"1,234"\n2024-02,"2,345"\n', "ambiguous_number", "decimal"),
        ("d;v\n2024-01;1.234\n2024-02;2.345\n", "ambiguous_number", "Row 2, column B"),
        ("10,5\n14,2\n11,7\n", "ambiguous_delimiter", "delimiter"),
        ("d,v\n2024-01,1\n2024-02,1O\n2024-03,3\n", "invalid_number", "Row 3, column B"),
        ("d,v\n2024-01,abc\n2024-02,2\n2024-03,3\n", "invalid_number", "Row 2, column B"),
        ("d;v\n2024-01;1,5\n2024-02;2.5\n2024-03;3,5\n", "invalid_number", "Row 3"),
        ("d,v\n2024-01-30,1\n2024-02-30,2\n2024-03-30,3\n", "invalid_timestamp", "Row 3, column A"),
        ("d,v\n2024-13-01,1\n2024-02-01,2\n2024-03-01,3\n2024-04-01,3\n", "invalid_timestamp", "Row 2, column A"),
        ("d,v\n2024-01,1\n2024-02,2\n2024-03,3\nApril or so,4\n", "invalid_timestamp", "Row 5"),
        ("d,v\n2024-01,1\n,2\n2024-03,3\n2024-04,3\n", "invalid_timestamp", "Row 3"),
        ("d,v\n2024-01,1,5\n2024-02,2,5\n", "unreadable_file", "more cells than the header"),
        ('d,v\n2024-01,"1\n2024-02,2\n2024-03,3\n', "unreadable_file", "Row 2"),
        ("d,v\n2024-01,1\n2024-02,inf\n", "non_finite_value", "Row 3"),
        ("d,v\n2024-01,1\n2024-02,٢\n", "invalid_number", "Row 3"),
        ("d,v\n", "no_observations", "no rows"),
        ("", "no_observations", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unreadable_file", "not text"),
        (b"PK\x03\x04 cut short", "unreadable_file", "damaged"),
        (b"PAR1 cut short", "unreadable_file", "damaged"),
    ],
)
def test_refusals_say_where_and_how(read, text, code, phrase):
    problem = read(text)
    assert (problem.get("code"), phrase in problem.get("detail", "")) == (code, True), problem


def test_options_settle_doubts(series):
    text = 'd,v,w\n01/02/2024,"1,234",1\n01/03/2024,"2,345",2\n'
    assert series(text, date_order="day_first", decimal="comma", value_columns="v") == {
        "v": ("2024-02-01", [1.234, 2.345])
    }
    assert series(text, date_order="month_first", decimal="point", value_columns="2") == {
        "v": ("2024-01-02", [1234, 2345])
    }


def test_a_common_origin(series, read):
    text = "sku,month,q\na,2024-01,1\na,2024-02,2\nb,2024-01,3\nb,2024-04,4\n"
    assert "ends_early" in codes(read(text)["series"][0])
    assert series(text, common_origin=True, missing_dates="zero") == {
        "a": (JAN, [1, 2, 0, 0]),
        "b": (JAN, [3, 0, 0, 4]),
    }


def test_transactions(series):
    text = "receipt,shop,when,q\n" + "".join(
        f"r{k},{'ab'[k % 2]},2024-0{1 + k // 8}-1{k % 8} 10:{k + 10},1\n" for k in range(16)
    )
    assert series(text, frequency="month", aggregate="sum") == {"a": (JAN, [4, 4]), "b": (JAN, [4, 4])}


def workbook(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}") if number else book.active
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_a_workbook(series, read):
    rows = [
        ["Title"],
        [],
        [None, "sku", "month", "q"],
        *([None, "007" if k == 1 else None, datetime.date(2024, k, 1), k * 1.234567890123e-7] for k in (1, 2, 3)),
    ]
    data = workbook([["Cover"]], rows, [["v"], [1], [2]])
    assert series(data) == {"007": (JAN, pytest.approx([k * 1.234567890123e-7 for k in (1, 2, 3)], rel=1e-14))}
    assert "sheet_chosen" in codes(read(data)["reading"])
    assert series(data, sheet="S2") == {"v": (None, [1, 2])}


def test_a_far_off_cell_is_refused(read):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(out)
    assert read(out.getvalue())["status"] == 413


def test_parquet_with_a_zone(series):
    times = pl.datetime_range(
        datetime.datetime(2024, 3, 31), datetime.datetime(2024, 3, 31, 4), "1h", time_zone="Europe/Warsaw", eager=True
    )
    out = io.BytesIO()
    pl.DataFrame({"unique_id": "01", "ds": times, "y": [1.234, None, 3.0, 4.0]}).write_parquet(out)
    assert series(out.getvalue()) == {"01": ("2024-03-31T00:00:00+01:00", [1.234, None, 3, 4])}


def test_archives_and_uploads(server, series):
    text, out = CASES["long"][0].encode(), io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("a.csv", text)
    assert series(gzip.compress(text)) == series(out.getvalue()) == TWO
    assert server.client.post("/v1/table/read", files={"file": ("a.csv", text)}).json()["reading"]["series"] == 2


def test_a_large_file_reads_like_a_small_one(series):
    text = (
        "Title\n\nsku;day;q\n"
        + "".join(f"s{k};{day:02}.01.2024;{k},5\n" for k in range(2500) for day in range(1, 29))
        + "Total;;9\n"
    )
    found = series(text)
    assert (len(found), found["s2499"]) == (2500, (JAN, [2499.5] * 28))


@pytest.mark.skipif(not SHARED.is_dir(), reason="the publishers' files are not here")
@pytest.mark.parametrize(
    ("name", "count", "period", "following", "warning"),
    [
        ("monthly-car-sales", 1, 12, "1969-01-01", None),
        ("monthly-shampoo-sales", 1, 1, None, "no_dates"),
        ("yearly-water-usage", 1, 1, "1964-01-01", None),
        ("daily-min-temperatures", 1, 7, "1991-01-01", "missing_dates"),
        ("wikipedia-views-daily", 1, 7, "2016-01-21", "outliers_set_aside"),
        ("yosemite-temps-5min", 1, 288, "2017-07-05T00:05:00", None),
        ("google-trends-french", 3, 7, "2021-05-22", "rows_set_aside"),
    ],
)
def test_published_files(server, name, count, period, following, warning):
    answer = server.client.post("/v1/table?horizon=1", content=(SHARED / f"{name}.csv").read_bytes()).json()
    first = answer["results"][0]
    assert (len(answer["results"]), first["period"], first["forecast"]["timestamps"]) == (
        count,
        period,
        following and [following],
    )
    assert warning in codes(first) + codes(answer["reading"]) if warning else not codes(answer["reading"])
