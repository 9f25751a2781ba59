"""The FastAPI application when extended, its streams, and clients that stall."""

import contextlib
import json
import socket
import sys

import pytest

from tests.servers import behind_nginx, running, wait_until

BODY = {"values": [1, 2], "horizon": 1}
MB = 10**6


@pytest.fixture(scope="module")
def app():
    command = [sys.executable, "-m", "tests.operation.embedded"]
    with running(command, cpus=1, idle_seconds=1, deadline_seconds=3, max_queued_bytes=50 * MB) as server:
        yield server


@contextlib.contextmanager
def sent(server, data):
    with socket.create_connection(("127.0.0.1", server.client.base_url.port), 30) as line:
        line.sendall(data)
        yield line


def head(path, length):
    return f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Length: {length}\r\n\r\n".encode()


def rest(line):
    """All that comes until the server closes the connection."""
    parts = []
    with contextlib.suppress(ConnectionResetError):
        while part := line.recv(MB):
            parts.append(part)
    return b"".join(parts)


def test_added_middleware_and_dependencies_see_every_route(app):
    paths = app.client.get("/openapi.json").json()["paths"]
    assert {"/held", "/v1/batch", "/v1/table", "/v1/forecast/holt"} <= set(paths)
    for path in (path for path in paths if "post" in paths[path]):
        response = app.client.post(path, headers={"x-tenant": "spent"})
        assert (response.status_code, response.json()["code"]) == (429, "too_many_requests")
        assert (response.headers["x-route"], response.headers["retry-after"]) == (path, "60")
    assert app.client.post("/v1/forecast/naive", json=BODY).json()["forecast"]["values"] == [2]


def test_a_dependency_may_read_the_form_set_headers_and_add_tasks(app):
    upload = app.client.post("/v1/table/read", files={"file": b"1\n2\n"}, headers={"x-audit": "1"})
    assert (upload.json()["series"][0]["values"], upload.headers["x-fields"]) == ([1, 2], "file")
    for number, path in ((2, "/lines"), (3, "/zeros")):
        headers = {"x-audit": str(number)}
        assert app.client.post(path, content=str(MB), headers=headers).headers["x-fields"] == ""
    wait_until(lambda: sorted(app.client.get("/audited").json()) == [1, 2, 3], 5)


def test_a_header_that_a_dependency_refuses_gives_a_problem_document(app):
    problem = app.client.post("/v1/forecast", json=BODY, headers={"x-audit": "many"}).json()
    assert (problem["status"], problem["code"], "x-audit" in problem["detail"]) == (422, "invalid_request", True)


def test_a_trailing_slash_is_not_redirected(app):
    assert app.client.post("/v1/forecast/", json=BODY).json()["code"] == "not_found"


def test_a_damaged_upload_logs_only_json(app):
    for kind in ("multipart/form-data", "multipart/form-data; boundary=a"):
        response = app.client.post("/v1/table?horizon=1", content="1\n2\n", headers={"content-type": kind})
        assert response.json()["code"] == "unreadable_file"
    assert all(json.loads(line)["level"] for line in app.log.read_text().splitlines())


def test_a_silent_stream_outlasts_the_proxys_timeout(app, tmp_path):
    with behind_nginx(tmp_path, app, app, read_timeout="600ms") as proxy:
        response = proxy.client.post("/lines", content="pause 1 2")
    assert (response.headers["content-type"], response.text.split()) == ("application/x-ndjson", ["1", "2"])


@pytest.mark.parametrize(
    ("script", "code"),
    [("1 refuse", "overloaded"), ("1 x", "internal_error"), ("1" + " pause" * 60, "deadline_exceeded")],
    ids=["refusal", "fault", "deadline"],
)
def test_a_stream_that_breaks_ends_with_a_problem(app, script, code):
    first, last = (json.loads(line) for line in app.client.post("/lines", content=script).text.splitlines() if line)
    assert (first, last["problem"]["code"]) == (1, code)


def test_a_stream_refused_at_once_has_the_refusals_status(app):
    assert app.client.post("/lines", content="refuse").status_code == 503


def test_an_unread_answer_counts_against_the_memory_until_its_client_is_dropped(app):
    with sent(app, head("/zeros", 8) + b"40000000") as line:
        wait_until(lambda: app.client.get("/held").json() == 40 * MB)
        assert app.client.post("/zeros", content=str(20 * MB)).json()["code"] == "overloaded"
        wait_until(lambda: app.client.get("/held").json() == 0)
        assert len(rest(line)) < 40 * MB
    assert len(app.client.post("/zeros", content=str(20 * MB)).content) == 20 * MB


def test_clients_that_stop_sending_are_dropped(app):
    with (
        sent(app, b"") as silent,
        sent(app, b"POST /v1/forecast HTTP/1.1\r\nHo") as half_head,
        sent(app, head("/v1/forecast", MB) + b" " * (MB - 1)) as half_body,
        sent(app, head("/v1/forecast", 10**10)) as refused,
    ):
        assert refused.recv(12).endswith(b"413")
        refused.sendall(b"more")
        assert (rest(silent), rest(half_head)) == (b"", b"")
        assert b'"status":408,"code":"request_timeout"' in rest(half_body)
        assert b"too_large" in rest(refused)
    assert app.client.get("/held").json() == 0


def test_a_head_has_a_limit(app):
    with sent(app, b"GET / HTTP/1.1\r\nX: ") as line, pytest.raises(ConnectionError):
        for _ in range(100):
            line.sendall(b"x" * MB)
    assert "Traceback" not in app.log.read_text()
