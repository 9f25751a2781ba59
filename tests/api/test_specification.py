"""The OpenAPI file is current and true, and what was released still holds."""

import json
import subprocess

import jsonschema_rs
import pytest

from tests.api.recordings import RECORDINGS, exchange, operations
from tests.servers import ROOT, program

SPECIFICATION = json.loads((ROOT / "openapi/openapi.json").read_text())
RECORDED = json.loads(RECORDINGS.read_text())


def test_the_file_is_current(server):
    assert server.client.get("/openapi.json").json() == SPECIFICATION, "run `make openapi`"


def test_requests_are_closed_and_answers_open():
    schemas = SPECIFICATION["components"]["schemas"]
    assert schemas["HoltRequest"]["additionalProperties"] is False
    answers = json.dumps([schema for schema in schemas.values() if schema.get("additionalProperties") is not False])
    assert '"enum"' not in answers
    assert not any(word in json.dumps(SPECIFICATION) for word in ('"oneOf"', '"prefixItems"'))


@pytest.mark.parametrize("name", operations(SPECIFICATION))
def test_each_example_works_and_fits_its_schema(server, name):
    request, operation = operations(SPECIFICATION)[name]
    status, answer = exchange(server.client, request)
    assert status == 200
    assert name in RECORDED, "run `python -m tests.api.recordings`"
    if content := operation["responses"]["200"]["content"].get("application/json"):
        jsonschema_rs.validate(content["schema"] | {"components": SPECIFICATION["components"]}, answer)


def assert_keeps(old, new, exact, place=""):
    """Every field and type is still there; with `exact`, so is every number."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}/{key} is gone"
            # Which parameters an automatic choice has, and what a method takes, may change.
            assert_keeps({} if key == "params" and not exact and value else value, new[key], exact, f"{place}/{key}")
    elif isinstance(old, list) and (exact or new is not None):
        assert isinstance(new, list) and (not exact or len(old) == len(new) or place.endswith("warnings")), place
        for before, after in zip(old, new, strict=False):
            assert_keeps(before, after, exact, place)
    elif type(old) in (int, float) and (exact or new is not None):
        assert type(new) in (int, float) and (not exact or new == pytest.approx(old, rel=1e-6, abs=1e-7)), place
    elif old is not None and new is not None:
        assert type(new) is type(old) and (
            new == old or not (exact and place.endswith(("/code", "/pointer", "/method")))
        ), place


@pytest.mark.parametrize("name", RECORDED)
def test_recorded_exchanges_still_hold(server, name):
    recorded = RECORDED[name]
    status, answer = exchange(server.client, recorded["request"])
    assert status == recorded["status"]
    assert_keeps(recorded["answer"], answer, recorded["exact"])


def test_schemathesis_finds_no_fault(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = [
        "--checks",
        checks,
        "--seed",
        "1",
        "--max-examples",
        "15",
        "--phases",
        "examples,fuzzing",
        "--suppress-health-check",
        "all",
        "--workers",
        "2",
    ]
    run = subprocess.run(
        [program("schemathesis"), "run", f"{server.url}/openapi.json", *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-6000:]
