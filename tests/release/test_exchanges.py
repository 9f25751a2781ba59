"""Recorded requests get answers with the same fields and types, and with fixed parameters the same numbers."""

import copy
import json

import pytest

from tests.api.recordings import RECORDINGS, exchange

RECORDED = json.loads(RECORDINGS.read_text())
KEPT_TEXT = ("/code", "/pointer", "/method")
# The released spread of sparse demand was not that of whole numbers. Its point forecast must still hold.
CORRECTED = {"forecast_intermittent with fixed parameters": ("standard_errors", "relative_errors", "intervals")}


def assert_keeps(old, new, exact, place=""):
    if isinstance(old, dict):
        assert isinstance(new, dict), f"{place} is no longer an object"
        for key, value in old.items():
            assert key in new, f"{place}/{key} is gone"
            # Which parameters an automatic choice has, and what a method takes, may change.
            assert_keeps({} if key == "params" and not exact and value else value, new[key], exact, f"{place}/{key}")
    elif isinstance(old, list):
        assert isinstance(new, list), f"{place} is no longer a list"
        assert not exact or len(old) == len(new) or place.endswith("warnings"), f"{place} changed its length"
        for before, after in zip(old, new, strict=False):
            assert_keeps(before, after, exact, place)
    elif old is not None:
        assert type(new) is type(old), f"{place} changed its type"
        if exact and type(old) in (int, float, bool):
            assert new == pytest.approx(old, rel=1e-6, abs=1e-7), place
        assert new == old or not (exact and place.endswith(KEPT_TEXT)), place


@pytest.mark.parametrize("name", RECORDED)
def test_recorded_exchanges_still_hold(server, name):
    recorded = RECORDED[name]
    status, answer = exchange(server.client, recorded["request"])
    assert status == recorded["status"]
    expected = copy.deepcopy(recorded["answer"])
    for field in CORRECTED.get(name, ()):
        assert_keeps(expected["forecast"].pop(field), answer["forecast"][field], exact=False)
    assert_keeps(expected, answer, recorded["exact"])


@pytest.mark.parametrize(("old", "new"), [([1], None), (1.5, None), ("a", None), ({}, None), (1, 1.0), (1, True)])
def test_the_comparison_notices_another_type(old, new):
    with pytest.raises(AssertionError):
        assert_keeps({"field": old}, {"field": new}, exact=False)
