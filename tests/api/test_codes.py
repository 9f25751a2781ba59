"""Every documented code has a test. Those that no other test meets are provoked here."""

import re

import pytest
from fastapi.testclient import TestClient

from service.app import create_app
from service.settings import Settings
from tests.servers import ROOT

DAYS = ["2024-01-01", "2024-01-02", "2024-01-03"]
TEXTBOOK = {"initialization": "textbook", "seasonality": "additive"}
FALLING = {"initialization": "textbook", "seasonality": "multiplicative", "alpha": 0.1, "beta": 0.1, "gamma": 0.1}
ERRORS = {
    "invalid_timezone": ("naive", {"timestamps": DAYS, "timezone": "Mars/Olympus"}),
    "irregular_timestamps": ("naive", {"timestamps": ["2024-01-01T00:00:07", "2024-01-02T13:11", "2024-03-09T05:02"]}),
    "mixed_offsets": ("naive", {"timestamps": ["2024-01-01T00:00Z", "2024-01-01T01:00", "2024-01-01T02:00Z"]}),
    "unknown_frequency": ("naive", {"values": [1], "timestamps": DAYS[:1]}),
    "negative_value": ("intermittent", {"values": [0, 3, 0, -1, 0, 2]}),
    "too_many_gaps": ("seasonal-dummies", {"values": [1, None, 3, 4] * 4, "period": 4}),
    "invalid_index": ("/v1/interpolate", {"values": [1, 2, None, 4, 5, 6, 7], "hide": [2]}),
}
WARNINGS = {
    "dates_sorted": ("naive", {"timestamps": DAYS[::-1]}),
    "values_aggregated": ("naive", {"timestamps": [DAYS[0], *DAYS[:2]], "aggregate": "sum"}),
    "incomplete_first_period": (
        "naive",
        {
            "values": [1] * 19,
            "timestamps": [f"2024-01-{day:02}" for day in range(3, 22)],
            "frequency": "week",
            "aggregate": "sum",
        },
    ),
    "no_intervals": ("naive", {"values": [1]}),
    "period_detected": ("holt-winters", {"values": [10, 30, 20, 5, 12] * 8}),
    "leading_zeros_ignored": ("auto", {"values": [0] * 20 + [50, 52, 49, 51, 53, 50] * 3, "period": 1}),
    "start_estimated": ("holt-winters", {"values": [1, None, 3, *[1, 2, 3] * 3], "period": 3, "params": TEXTBOOK}),
    "level_not_positive": ("holt-winters", {"values": [100, 100, 10, 10, 1, 1, 1, 1], "period": 2, "params": FALLING}),
    "undefined_measure": ("ses", {"values": [0, 0, 0], "admissibility_measure": "mape"}),
    "gaps_filled": ("/v1/smooth", {"values": [1, 2, None, 4, 5], "smoother": "centred", "window": 3}),
    "gaps_left": (
        "/v1/interpolate",
        {"values": [1, None, *range(3, 15)], "method": {"autoregression": {"lags": [3]}}},
    ),
}
FILE_WARNINGS = {
    "blank_rows_as_gaps": b"sales\n1\n2\n\n4\n5\n6\n",
    "cells_filled_down": b"shop,month,sales\nA,2024-01,1\n,2024-02,2\n,2024-03,3\nB,2024-01,3\n,2024-02,4\n",
    "columns_ignored": b"month,sales,note\n2024-01,1,cold\n2024-02,2,wet\n2024-03,3,dry\n",
    "encoding_guessed": "miesiąc;sprzedaż\n2024-01;1\n2024-02;2\n".encode("cp1250"),
}


def body_for(path, fields):
    return {"values": [1, 2, 3]} | ({} if path.startswith("/") else {"horizon": 1}) | fields


@pytest.mark.parametrize("code", ERRORS)
def test_an_error(refused, code):
    assert refused(ERRORS[code][0], **body_for(*ERRORS[code]))["code"] == code


@pytest.mark.parametrize("code", WARNINGS)
def test_a_warning(post, code):
    answer = post(WARNINGS[code][0], **body_for(*WARNINGS[code]))
    assert code in [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("code", FILE_WARNINGS)
def test_a_warning_about_a_file(server, code):
    reading = server.client.post("/v1/table/read", content=FILE_WARNINGS[code]).json()["reading"]
    assert code in [warning["code"] for warning in reading["warnings"]]


@pytest.mark.parametrize(("encoding", "body"), [("br", b"{}"), ("gzip", b"{}"), ("gzip", b"\x1f\x8b\x08")])
def test_a_body_that_cannot_be_unpacked(server, encoding, body):
    response = server.client.post("/v1/forecast", content=body, headers={"content-encoding": encoding})
    assert (response.status_code, response.json()["code"]) == (400, "invalid_encoding")


def test_before_the_workers_start_and_without_a_key():
    client = TestClient(create_app(Settings(api_keys=["secret"], log_level="error")))
    answers = [(response.status_code, response.json()["code"]) for response in map(client.get, ("/readyz", "/metrics"))]
    assert answers == [(503, "not_ready"), (401, "unauthorized")]


def test_every_documented_code_is_in_a_test():
    page = (ROOT / "docs/api.md").read_text()
    rows = re.findall(r"^\|.*\|(.*)\|$", page[page.index("## Errors") : page.index("## Generated")], re.MULTILINE)
    documented = set(re.findall(r"`(\w+)`", "".join(rows)))
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    assert len(documented) > 100
    assert documented - set(re.findall(r'"(\w+)(?=[":])', tests)) == set()
