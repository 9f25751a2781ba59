"""The sheets and columns that each option gives."""

import datetime
import io
import json
import stat

import openpyxl
import polars as pl
import pytest

from engine.core.budget import Budget
from engine.core.errors import OverBudget
from service.cli import forecast as command
from service.cli import writers
from service.operations.context import Context
from service.operations.table import plan_table
from service.problems import Refusal
from service.schemas.query import parse_query
from service.settings import Settings

MONTHS = pl.date_range(datetime.date(2023, 1, 1), datetime.date(2024, 4, 1), "1mo", eager=True)
SALES = pl.concat(
    pl.DataFrame({"state": state, "store": store, "month": MONTHS, "sales": [store * 10.0 + t % 3 for t in range(16)]})
    for state, store in (("N", 1), ("N", 2), ("S", 3))
)
LAST = {"horizon": 2, "method": '{"naive": {"variant": "last"}}', "id_columns": ["state", "store"]}


def parquet(frame):
    frame.write_parquet(out := io.BytesIO())
    return out.getvalue()


@pytest.fixture
def ask(server):
    def call(frame=SALES, path="/v1/table", status=200, **query):
        response = server.client.post(path, params=query, content=parquet(frame))
        assert response.status_code == status, response.text
        return response

    return call


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(command.signal, "signal", lambda *_: None)

    def call(frame, name="out.parquet", **query):
        frame.write_parquet(tmp_path / "in.parquet")
        pairs = [
            (key, str(item)) for key, value in query.items() for item in (value if isinstance(value, list) else [value])
        ]
        command.forecast_file(
            tmp_path / "in.parquet", parse_query(pairs), tmp_path / name, None, None, Settings(cpus=1)
        )
        return tmp_path / name

    return call


def test_keys_and_dates_keep_their_types_and_groups_follow(ask):
    table = pl.read_parquet(ask(**LAST, hierarchy="state/store", reconcile="bottom_up", format="parquet").content)
    may = table.filter(timestamp=datetime.date(2024, 5, 1))
    assert may.select("state", "store").rows() == [("N", 1), ("N", 2), ("S", 3), (None, None), ("N", None), ("S", None)]
    assert may["forecast"].to_list() == pytest.approx([10, 20, 30, 60, 30, 30], rel=0.02)


def test_an_integer_id_and_a_zone_come_back(ask):
    hours = pl.datetime_range(
        datetime.datetime(2024, 3, 30, 20),
        datetime.datetime(2024, 3, 31, 1),
        "1h",
        eager=True,
        time_zone="Europe/Warsaw",
    )
    frame = pl.concat(pl.DataFrame({"id": number, "at": hours, "load": 5.0}) for number in (7, 8))
    table = pl.read_parquet(ask(frame, horizon=1, method="naive", id_columns="id", format="parquet").content)
    assert (table["id"].to_list(), table.columns[-1]) == ([7, 8], "error")
    assert table["timestamp"][0].isoformat() == "2024-03-31T03:00:00+02:00"


def test_a_workbook_has_each_table(ask):
    query = LAST | {"method": '{"ses": {"alpha": 0.5}}', "tables": "forecast,history,params,totals,attention"}
    book = openpyxl.load_workbook(io.BytesIO(ask(**query, totals_by="quarter", format="xlsx").content))
    assert book.sheetnames == ["forecast", "history", "params", "totals", "attention", "reading"]

    def rows(name):
        head, *rest = book[name].values
        return [dict(zip(head, row, strict=True)) for row in rest if row[0] == rest[0][0]]

    before, last = rows("history")[-2:]
    assert (last["timestamp"], last["value"], last["store"]) == (datetime.datetime(2024, 4, 1), 10, 1)
    expected = before["level"], 10 - before["level"], (before["level"] + 10) / 2
    assert (last["fitted"], last["error"], last["level"]) == pytest.approx(expected)
    assert {row["name"]: row["value"] for row in rows("params")}["alpha"] == 0.5
    assert [(row["actual"], row["forecast"]) for row in rows("totals")] == [(10, pytest.approx(10 + 2 * last["level"]))]


def test_the_parameters_hold_whatever_the_method_reports(ask):
    well = pl.DataFrame({"month": MONTHS, "oil": [1000 * 0.9**t for t in range(16)]})
    query = {"horizon": 2, "method": "decline-curve", "params": '{"economic_limit": 50}'}
    reported = ask(well, **query, details=True).json()["results"][0]["details"]["statistics"]["economic_limit"]
    table = pl.read_csv(ask(well, **query, tables="params", format="csv").content)
    shown = dict(table.filter(source="statistics").select("name", "value").rows())
    numbers = {f"economic_limit.{name}": value for name, value in reported.items() if isinstance(value, float)}
    assert numbers and numbers.items() <= shown.items()


def test_options_become_columns(ask):
    price = [9.0 + t % 5 for t in range(40)]
    frame = pl.DataFrame(
        {
            "t": range(1, 41),
            "price": price,
            "q": [200 - 8 * p + t % 2 / 9 if t < 38 else None for t, p in enumerate(price)],
        }
    )
    scenario = json.dumps({"name": "dear", "regressors": [{"name": "price", "future": [13, 13]}]})
    query = {"levels": "95,95.0000001", "quantiles": "0.5", "paths": 2, "explain": "", "scenarios": scenario}
    table = pl.read_csv(ask(frame, "/v1/table/export", horizon=2, period=1, regressor_columns="price", **query).content)
    assert {"lower_95", "lower_95.0000001", "quantile_0.5", "path_2", "part_price"} <= set(table.columns)
    assert [*table["forecast"], *table["forecast_dear"]] == pytest.approx([104, 96, 96, 96], abs=1)
    assert table.select(pl.sum_horizontal("^part_.*$")).to_series().to_list() == pytest.approx(
        table["forecast"].to_list()
    )


def test_lists_of_objects_have_short_forms():
    pairs = {"totals": "1-3,4", "exclude": "2020-03-01/2020-06-30", "events": "easter", "learn_together": "false"}
    query = parse_query([("horizon", "4"), ("hierarchy", "state/store"), ("hierarchy", '[["a/b"]]'), *pairs.items()])
    assert ([(total.first, total.last) for total in query.totals], query.learn_together) == ([(1, 3), (4, 4)], False)
    assert (query.hierarchy, query.exclude[0].end, query.events[0].rule) == (
        [["state", "store"], ["a/b"]],
        "2020-06-30",
        "easter",
    )


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ({"tables": "forecast,history"}, "/tables"),
        ({"tables": "levels"}, "/tables"),
        ({"totals": "1-2", "paths": 3}, "/paths"),
        ({"totals": "1-2", "tables": "forecast"}, "/totals"),
        ({"totals": "1-2-3"}, "/totals"),
        ({"format": "json"}, "/format"),
    ],
)
def test_what_a_file_cannot_show_is_refused_by_name(ask, query, pointer):
    assert ask(path="/v1/table/export", status=422, **LAST | query).json()["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize(("count", "more", "status"), [(105, {}, 413), (100, {"levels": "10,20,30,40,50,60"}, 422)])
def test_a_workbook_too_large_to_write_is_refused_by_the_plan(count, more, status):
    frame = pl.DataFrame(
        {"sku": [f"s{k}" for k in range(count)] * 2, "year": [2020] * count + [2021] * count, "q": 1.5}
    )
    query = parse_query([("horizon", "10000"), ("method", "naive"), ("format", "xlsx"), *more.items()])
    context = Context(Settings(), Budget(120))
    with pytest.raises(Refusal if status == 413 else OverBudget):
        plan_table(context, parquet(frame), "", query)


def test_the_command_gives_the_services_table_whatever_it_moves_to_disk(ask, run, monkeypatch):
    monkeypatch.setattr(writers, "HELD_BYTES", 0)
    query = LAST | {"hierarchy": "state/store", "quantiles": 0.9}
    assert pl.read_parquet(run(SALES, **query)).equals(pl.read_parquet(ask(**query, format="parquet").content))
    assert run(SALES, "out.ndjson", **query).read_text().split() == ask(**query, format="ndjson").text.split()


def test_a_total_is_set_aside_by_partition_too(run, monkeypatch):
    frame = pl.concat(pl.DataFrame({"unique_id": name, "ds": MONTHS, "y": 2.5}) for name in ("a", "b", "Total"))
    monkeypatch.setattr(command, "PARTITIONED_FROM_ROWS", 1)
    monkeypatch.setattr("service.cli.partitions.HEAD_ROWS", 32)
    table = pl.read_parquet(run(frame, horizon=1, method="naive"))
    assert table.select("id", "warnings").rows() == [("a", "rows_set_aside"), ("b", "rows_set_aside")]


def test_an_overwritten_file_keeps_its_mode(run, tmp_path):
    (tmp_path / "out.csv").touch(0o600)
    assert stat.S_IMODE(run(SALES, "out.csv", **LAST).stat().st_mode) == 0o600
