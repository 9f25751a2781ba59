"""The real Chronos-2, in the environment that `make integration` builds for it."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.servers import ROOT, running

PYTHON = Path(os.environ.get("CHRONOS_VENV", ROOT / ".cache/chronos-venv")) / "bin/python"
SERVE, ROUTE = [str(PYTHON), "-m", "service", "serve"], "/v1/forecast/chronos"
STEPS = np.arange(214)
GENERATOR = np.random.default_rng(0)
WEEKS = 100 + 0.1 * STEPS + np.resize([0, 2, 4, 3, 10, 25, -20], STEPS.size)
NOISY, PRICE = WEEKS + GENERATOR.normal(size=STEPS.size), GENERATOR.uniform(1, 2, STEPS.size)
# The makers' own call. It also leaves the model in a folder.
DIRECT = """
import json, sys, numpy as np
from chronos import Chronos2Pipeline
y, price = map(np.array, json.load(sys.stdin))
pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
task = {"target": y, "past_covariates": {"p": price[: y.size]}, "future_covariates": {"p": price[y.size :]}}
tables, _ = pipeline.predict_quantiles([task], prediction_length=14, quantile_levels=[0.1, 0.5, 0.9])
pipeline.save_pretrained(sys.argv[1])
print(json.dumps(tables[0][0].T.tolist()))
"""


@pytest.fixture(scope="module")
def served():
    with running(SERVE) as server:
        yield server


def ask(server, path=ROUTE, **body):
    response = server.client.post(path, content=json.dumps(body, default=np.ndarray.tolist), timeout=600)
    assert response.status_code == 200, response.text
    return response.json()


def test_it_gives_the_makers_quantiles_by_name_and_from_a_folder(served, tmp_path):
    y = (NOISY - 30 * PRICE)[:200]
    y[[50, 190]] = np.nan
    sent = json.dumps([y.tolist(), PRICE.tolist()])
    direct = subprocess.run([PYTHON, "-c", DIRECT, tmp_path], input=sent, text=True, stdout=subprocess.PIPE, check=True)
    body = {
        "values": [None if value != value else value for value in y.tolist()],
        "horizon": 14,
        "quantiles": [0.1, 0.5, 0.9],
        "regressors": [{"name": "price", "values": PRICE[:200], "future": PRICE[200:]}],
    }
    with running(["env", "HF_HUB_OFFLINE=1", *SERVE], chronos_model=tmp_path) as offline:
        for server in (served, offline):
            rows = [row["values"] for row in ask(server, **body)["forecast"]["quantiles"]]
            assert np.array(rows) == pytest.approx(np.array(json.loads(direct.stdout)), abs=0.01)
    # Without the price, the mean miss would be 7.5.
    assert np.abs(rows[1] - (WEEKS - 30 * PRICE)[200:]).mean() < 3.75


def test_a_series_gets_the_same_forecast_in_a_batch_as_alone(served):
    series = [{"values": NOISY[first:200] * unit} for first, unit in ((0, 1), (20, 1e-30), (170, 1e30))]
    results = ask(served, "/v1/batch", series=series, horizon=14, method={"chronos": {}})["results"]
    for item, result in zip(series, results, strict=True):
        alone = ask(served, **item, horizon=14)["forecast"]["values"]
        assert result["forecast"]["values"] == pytest.approx(alone, rel=1e-4, abs=0)
    assert results[0]["forecast"]["values"] == pytest.approx(WEEKS[200:], abs=2)


def test_it_learns_an_event_and_wins_a_backtest(served):
    days = np.array([9, 31, 48, 77, 102, 120, 151, 177, 190, 205])
    y = NOISY + 40 * np.isin(STEPS, days)
    events = [{"name": "sale", "dates": (np.datetime64("2024-01-01") + days).astype(str)}]
    dated = {"values": y[:200], "start": "2024-01-01", "frequency": "day", "horizon": 14}
    assert ask(served, **dated, events=events)["forecast"]["values"][5] - WEEKS[205] == pytest.approx(40, abs=15)
    tested = ask(served, "/v1/backtest", **dated, methods=[{"naive": {}}, {"chronos": {}}])
    assert tested["ranking"] == ["chronos", "naive"]


def test_a_folder_with_no_model_is_a_clear_error(tmp_path):
    with running(SERVE, chronos_model=tmp_path) as server:
        response = server.client.post(ROUTE, json={"values": [1, 2, 3], "horizon": 1})
        assert (response.status_code, response.json()["code"]) == (422, "method_unavailable")
        series = [{"values": [1, 2], "method": {"chronos": {}}}, {"values": [1, 2]}]
        first, second = ask(server, "/v1/batch", series=series, horizon=1)["results"]
        assert (first["error"]["code"], second["error"]) == ("method_unavailable", None)
