"""The manual's examples run, its links lead somewhere, and it names every code, setting and method."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from engine import METHODS
from service.settings import Settings
from tests.samples import assert_rounds_to
from tests.servers import ROOT, program, running

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
# These are run by the integration tests, or need a cluster.
NOT_RUN = re.compile(r"^(make|docker|kubectl|dask) ", re.MULTILINE)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text(), re.MULTILINE | re.DOTALL)


def assert_shows(shown, answer):
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shows(value, answer[name])
    elif isinstance(shown, list):
        for value, found in zip(shown, answer, strict=True):
            assert_shows(value, found)
    elif type(shown) in (int, float):
        assert_rounds_to(answer, shown)
    else:
        assert answer == shown


@pytest.mark.parametrize("page", [page for page in PAGES if "curl -s" in PAGES[page].read_text()])
def test_commands_give_the_answers_shown(server, tmp_path, page):
    program("curl")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "*"}
    found = blocks(page)
    for (kind, text), (next_kind, shown) in zip(found, [*found[1:], ("", "")], strict=True):
        if kind == "sh" and not NOT_RUN.search(text):
            script = text.replace("localhost:8000", server.url)
            run = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert run.returncode == 0, run.stderr
            if next_kind == "json":
                assert_shows(json.loads(shown), json.loads(run.stdout))
            elif "curl" in text:
                assert json.loads(run.stdout)["forecast"]["values"]


def python_in(page):
    return next(text for kind, text in blocks(page) if kind == "python")


def test_the_python_example():
    exec(python_in("quick-start.md"), {})


def test_a_new_method_needs_one_module_and_one_line(tmp_path):
    (tmp_path / "moving_median.py").write_text(python_in("architecture.md"))
    (tmp_path / "serve.py").write_text(
        "import engine.forecasting.registry, moving_median\n"
        "engine.forecasting.registry.METHODS['moving-median'] = moving_median.METHOD\n"
        "from service.cli import main\n"
        "if __name__ == '__main__': main()\n"
    )
    with running([sys.executable, str(tmp_path / "serve.py"), "serve"]) as server:
        body = {"values": [5, 6, 90, 5, 7, 6, 80, 5, 6, 7], "horizon": 1}
        answer = server.client.post("/v1/forecast/moving-median", json=body).json()
        assert (answer["forecast"]["values"], answer["search"]["evaluated"]) == ([6], 3)
        backtest = server.client.post("/v1/backtest", json=body | {"methods": [{"moving_median": {"window": 3}}]})
        assert backtest.json()["ranking"] == ["moving-median"]
        assert "MovingMedianParams" in server.client.get("/openapi.json").json()["components"]["schemas"]


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)(?:#([^)]+))?\)", PAGES[page].read_text()):
        path = PAGES[page].parent / (target or page)
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.+)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_every_code_is_listed():
    source = "".join(path.read_text() for folder in ("engine", "service") for path in (ROOT / folder).rglob("*.py"))
    codes = set(re.findall(r'(?:ForecastError|Failure|Refusal|Notice|warn)\(\s*(?:\d+,\s*)?"(\w+)"', source))
    assert len(codes) > 80
    assert codes - set(re.findall(r"`(\w+)`", PAGES["api.md"].read_text())) == set()


def test_every_setting_is_listed_with_its_default():
    rows = dict(re.findall(r"^\| `([A-Z_]+)` \| (.*?) \|", PAGES["deployment.md"].read_text(), re.MULTILINE))
    assert {name.lower() for name in rows} == set(Settings.model_fields)
    for name, field in Settings.model_fields.items():
        if type(field.default) is int:
            number, _, unit = rows[name.upper()].partition(" ")
            assert int(number.replace(",", "")) * (2**20 if unit == "MiB" else 1) == field.default


def test_every_method_has_a_section():
    assert set(re.findall(r"^### `(.+)`", PAGES["methods.md"].read_text(), re.MULTILINE)) == METHODS.keys() - {"auto"}
