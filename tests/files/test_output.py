"""Tables out of the service and the command line."""

import csv
import io
import json
import subprocess

import openpyxl
import polars as pl
import pytest

from service.schemas.table import FORMATS
from tests.servers import COMMAND, ROOT

FILE = "sku,month,q\n" + "".join(f"=1+1,2024-0{k},{k}\nempty,2024-0{k},\n" for k in range(1, 8))
COLUMNS = ["id", "timestamp", "forecast", "lower_80", "upper_80", "lower_95", "upper_95", "method", "warnings", "error"]


def prognoza(*arguments, **options):
    return subprocess.run(
        [*COMMAND, "forecast", *map(str, arguments)], capture_output=True, text=True, cwd=ROOT, **options
    )


def test_csv_keeps_a_failed_series_and_no_formula(server):
    response = server.client.post("/v1/table?horizon=2&method=naive", content=FILE, headers={"accept": "text/csv"})
    header, *rows = csv.reader(io.StringIO(response.text))
    assert header == [*COLUMNS, "sku"]
    assert [row[:3] for row in rows] == [
        ["'=1+1", "2024-08-01", "7.0"],
        ["'=1+1", "2024-09-01", "7.0"],
        ["empty", "", ""],
    ]
    assert rows[2][-2].startswith("no_observations")


def test_a_workbook_holds_names_as_text(server):
    response = server.client.post("/v1/table?horizon=2", content=FILE, headers={"accept": FORMATS["xlsx"]})
    cell = openpyxl.load_workbook(io.BytesIO(response.content))["forecast"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_the_query_takes_a_batchs_options(server):
    query = {
        "horizon": 1,
        "method": "ses",
        "params": '{"alpha": 1}',
        "levels": "50,90",
        "backtest_windows": 2,
        "upper_bound": 6.5,
    }
    first = server.client.post("/v1/table", params=query, content=FILE).json()["results"][0]
    assert (
        first["forecast"]["values"],
        [band["level"] for band in first["forecast"]["intervals"]],
        first["accuracy"]["n"],
    ) == ([6.5], [50, 90], 2)


@pytest.mark.parametrize(
    "query",
    [
        "",
        "horizon=x",
        "horizon=1&horizn=2",
        "horizon=1&params={",
        'horizon=1&method=ses&params={"alpha":"1"}',
        "horizon=1&method=x",
        "horizon=1&lower_bound=nan",
    ],
)
def test_bad_queries(server, query):
    assert server.client.post(f"/v1/table?{query}", content=FILE).status_code == 422


def test_regressors_come_from_the_last_rows(server):
    text = "t,promo,q\n" + "".join(
        f"{t},{int(t % 5 == 0)},{10 + 20 * (t % 5 == 0) + t % 2 / 10 if t < 39 else ''}\n" for t in range(1, 41)
    )
    answer = server.client.post("/v1/table?horizon=2&regressor_columns=promo&period=1", content=text).json()
    assert answer["results"][0]["forecast"]["values"] == pytest.approx([10, 30], abs=0.5)


def test_the_command_line_matches_the_service(server, tmp_path):
    run = prognoza("-", "--horizon", 2, "--plot", tmp_path / "plot.png", input=FILE)
    assert run.stdout == server.client.post("/v1/table?horizon=2&format=csv", content=FILE).text
    assert "1 of 2 series failed" in run.stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("suffix", "first_id"),
    [
        ("json", lambda path: json.loads(path.read_text())["results"][0]["id"]),
        ("parquet", lambda path: pl.read_parquet(path)["id"][0]),
        ("xlsx", lambda path: openpyxl.load_workbook(path).active["A2"].value),
    ],
)
def test_output_formats(tmp_path, suffix, first_id):
    assert prognoza("-", "--horizon", 1, "--output", tmp_path / f"out.{suffix}", input=FILE).returncode == 0
    assert first_id(tmp_path / f"out.{suffix}") == "=1+1"


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [(["missing.csv"], "No such file"), (["-", "--method", "decline-curve"], "No series could be forecast")],
)
def test_a_failure_is_plain_and_leaves_the_old_output(tmp_path, arguments, phrase):
    (out := tmp_path / "out.csv").write_text("old")
    run = prognoza(*arguments, "--horizon", 1, "--output", out, input=FILE)
    assert (run.returncode, out.read_text(), list(tmp_path.iterdir())) == (1, "old", [out])
    assert phrase in run.stderr
    assert "Traceback" not in run.stderr
