"""Bad and awkward requests."""

import gzip
import json
import os
import socket
import subprocess
import sys

import pytest

from tests.samples import AIR, codes
from tests.servers import ROOT

GOOD = '{"values": [1, 2, 3, 4], "horizon": 1}'


@pytest.mark.parametrize(
    ("body", "status", "code", "phrase"),
    [
        ("", 400, "invalid_json", "not JSON"),
        ("{'values': [1]}", 400, "invalid_json", "line 1"),
        (b'{"values": [1], "horizon": 1, "start": "\xff"}', 400, "invalid_json", "not JSON"),
        ("[" * 1000, 400, "invalid_json", "ecursion"),
        ("[" * 100_000, 413, "too_large", "nested"),
        ("[1, 2]", 422, "invalid_request", "object"),
        ('{"values": [1, true], "horizon": 1}', 422, "invalid_request", "values/1"),
        ('{"values": [1, "2"], "horizon": 1}', 422, "invalid_request", "text in quotes"),
        ('{"values": [1, 1e999], "horizon": 1}', 422, "non_finite_value", "index 1"),
        ('{"values": [1, -Infinity], "horizon": 1}', 422, "non_finite_value", "index 1"),
        ('{"values": [1], "horizon": NaN}', 422, "invalid_request", "horizon"),
        ('{"values": [1], "horizon": 1, "params": {"alpha": NaN}}', 422, "invalid_request", "params/alpha"),
        ('{"values": [1], "horizon": 1, "perod": 4}', 422, "invalid_request", "Did you mean period?"),
        ('{"values": [1], "horizon": 1, "alpha": 0.5}', 422, "invalid_request", "inside params"),
        ('{"values": [1], "horizon": 1, "levels": [0.95]}', 422, "invalid_level", "send 95"),
        ('{"values": [1], "horizon": 1, "lower_bound": 2, "upper_bound": 1}', 422, "invalid_bounds", "Swap"),
        ('{"values": [1], "horizon": 10001}', 422, "limit_exceeded", "max_horizon"),
        ('{"values": [1], "horizon": 1, "period": 1000000000000000000000}', 422, "limit_exceeded", "max_period"),
        ('{"values": [1, 2], "horizon": 9000, "start": "2024", "frequency": "year"}', 422, "date_overflow", "9999"),
        (
            '{"values": [1, 1e100, 1e200], "horizon": 99, "params": {"form": "exponential"}}',
            422,
            "forecast_overflow",
            "largest",
        ),
        (
            '{"values": [1, 2], "horizon": 1, "timestamps": ["0001-01-01", "9999-01-01"], "frequency": "second"}',
            422,
            "limit_exceeded",
            "span",
        ),
        ('{"values": [1, 2], "horizon": 1, "holidays": "PL"}', 422, "dates_required", "dates"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_cause_is_named(server, body, status, code, phrase):
    response = server.client.post("/v1/forecast/holt", content=body)
    assert (response.status_code, response.headers["content-type"], response.json()["code"]) == (
        status,
        "application/problem+json",
        code,
    )
    assert phrase in response.json()["detail"]


def test_many_bad_items_give_one_short_error(server):
    response = server.client.post("/v1/forecast", json={"values": ["x"] * 100_000, "horizon": 1})
    assert [error["pointer"] for error in response.json()["errors"]] == ["/values/0"]


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (GOOD, {"content-type": "application/x-www-form-urlencoded"}),
        (GOOD.encode("utf-8-sig"), {}),
        (GOOD.encode("utf-16"), {}),
        (gzip.compress(GOOD.encode()), {"content-encoding": "gzip"}),
        (GOOD.replace("2", "NaN"), {}),
        (GOOD.replace(": 1}", ': 1.0, "periods": [1.0, 1.0]}'), {}),
    ],
)
def test_ordinary_ways_of_sending(server, body, headers):
    assert server.client.post("/v1/forecast/naive", content=body, headers=headers).json()["forecast"]["values"] == [4]


@pytest.mark.parametrize(
    ("verb", "path", "code"),
    [
        ("GET", "/nope", "not_found"),
        ("POST", "/v1/forecast/prophet", "unknown_method"),
        ("GET", "/v1/forecast", "method_not_allowed"),
        ("GET", "/static/%2e%2e/app.py", "not_found"),
    ],
)
def test_routing_problems(server, verb, path, code):
    assert server.client.request(verb, path).json()["code"] == code


def test_bounds_and_switches(post):
    answer = post(
        "holt", values=AIR, horizon=3, upper_bound=400, levels=[50], include={"fitted": False, "components": False}
    )
    assert answer["forecast"]["values"] == answer["forecast"]["intervals"][0]["upper"] == [400] * 3
    assert (answer["fitted"], answer["components"]) == (None, None)
    assert "forecast_bounded" in codes(answer)


@pytest.mark.parametrize("measure", ["mape", "relative_rmse", "ex_ante"])
def test_admissibility(post, measure):
    answer = post(
        "trend", values=AIR, horizon=2, params={"form": "linear"}, admissibility_measure=measure, max_error_percent=11
    )
    forecast = answer["forecast"]
    value = answer["metrics"].get(measure) or 100 * forecast["standard_errors"][0] / forecast["values"][0]
    assert (answer["admissibility"]["value"], answer["admissibility"]["admissible"]) == (
        pytest.approx(value),
        value <= 11,
    )


def test_the_same_request_gets_the_same_answer_inline_or_in_a_worker(server):
    body = json.dumps({"values": AIR.tolist(), "horizon": 12}).encode()
    assert (
        len({server.client.post("/v1/forecast", content=sent).content for sent in (body, body, gzip.compress(body))})
        == 1
    )


def test_long_numbers_are_encoded_without_corrupting_memory():
    program = (
        "import numpy as np; from service.coding import encode\n"
        "for n in range(1, 4000, 7): encode([np.full(n, -1.2345678901234567e-303)])"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], env=os.environ | {"PYTHONMALLOC": "debug"}, cwd=ROOT).returncode
        == 0
    )


@pytest.mark.parametrize("piece", [1, 50, 10_000])
@pytest.mark.parametrize(
    "framed",
    [
        f"Content-Length: {len(GOOD)}\r\n\r\n{GOOD}",
        f"Transfer-Encoding: chunked\r\n\r\n{len(GOOD):x}\r\n{GOOD}\r\n0\r\n\r\n",
    ],
    ids=["length", "chunked"],
)
def test_an_offer_of_http2_is_declined_and_the_body_kept(server, framed, piece):
    head = "POST /v1/forecast/naive HTTP/1.1\r\nHost: x\r\n"
    offer = f"{head}Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n{framed}"
    sent = f"{offer}{offer}{head}Connection: close, Upgrade\r\nUpgrade: h2c\r\n{framed}".encode()
    with socket.create_connection((server.client.base_url.host, server.client.base_url.port), 10) as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for start in range(0, len(sent), piece):
            line.sendall(sent[start : start + piece])
        assert line.makefile("rb").read().count(b'"forecast":{"values":[4.0]') == 3


def test_a_batch_with_countless_unknown_fields_names_the_first(server):
    junk = dict.fromkeys(map(str, range(200_000)), 0)
    refusal = server.client.post("/v1/batch", json={"series": [{"values": [1]}], "horizon": 1, "search": junk}).json()
    assert [error["pointer"] for error in refusal["errors"]] == [f"/search/{k}" for k in range(5)]
    answer = server.client.post("/v1/batch", json={"series": [{"values": [1]} | junk], "horizon": 1}).json()
    assert answer["results"][0]["error"]["pointer"] == "/series/0/0"
