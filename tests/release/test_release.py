"""Nothing that the last release offered is lost."""

import copy
import importlib
import inspect
import json
import sys

import pytest

from service.settings import Settings
from tests.release.surface import codes, flags, http_surface
from tests.samples import DATA
from tests.servers import ROOT, running

RELEASED = json.loads((DATA / "released.json").read_text())
SPECIFICATION = json.loads((ROOT / "openapi/openapi.json").read_text())


def _field_losses(place, old, new, is_request):
    """A request may take more than before, and an answer may give no more kinds of value."""
    now = {name.rstrip("!"): set(shape.split()) for name, shape in new.items()}
    for marked, shape in old.items():
        name, before = marked.rstrip("!"), set(shape.split())
        if name not in now:
            yield f"{place}.{name} is gone"
        elif not (before <= now[name] if is_request else before == now[name]):
            yield f"{place}.{name} changed its type"
        elif not is_request and marked not in new and marked != name:
            yield f"{place}.{name} is no longer always given"
    if is_request:
        yield from (f"{place}.{name[:-1]} is newly required" for name in new if name.endswith("!") and name not in old)


def losses(specification):
    now = http_surface(specification)
    for route, old in RELEASED["operations"].items():
        new = now["operations"].get(route)
        if new is None or new["id"] != old["id"]:
            yield f"{route} or its id is gone"
            continue
        yield from _field_losses(route, old["query"], new["query"], True)
        yield from (
            f"{route} {key} changed" for key, shape in old["content"].items() if new["content"].get(key) != shape
        )
        before, after = ([key for key in side["content"] if key.startswith("200 ")] for side in (old, new))
        if len(before) == 1 < len(after):
            yield f"{route} has several kinds of answer, so a typed client no longer compiles"
    for name, old in RELEASED["schemas"].items():
        if name in now["schemas"]:
            yield from _field_losses(name, old, now["schemas"][name], name in RELEASED["requests"])
        else:
            yield f"{name} is gone"


def test_the_openapi_file_loses_nothing():
    assert list(losses(SPECIFICATION)) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda paths, schemas: paths.pop("/v1/smooth"),
        lambda paths, schemas: paths["/v1/batch"]["post"].update(operationId="batch"),
        lambda paths, schemas: paths["/v1/table"]["post"]["parameters"].pop(0),
        lambda paths, schemas: paths["/v1/batch"]["post"]["responses"]["200"]["content"].update({"text/csv": {}}),
        lambda paths, schemas: schemas.pop("Interval"),
        lambda paths, schemas: schemas["Forecast"]["properties"].pop("timestamps"),
        lambda paths, schemas: schemas["Interval"]["properties"].update(level={"type": "string"}),
        lambda paths, schemas: schemas["HoltRequest"]["required"].append("period"),
        lambda paths, schemas: schemas["BacktestRequest"]["properties"]["rank_by"]["enum"].pop(0),
    ],
)
def test_the_comparison_notices_a_loss(damage):
    damaged = copy.deepcopy(SPECIFICATION)
    damage(damaged["paths"], damaged["components"]["schemas"])
    assert list(losses(damaged))


@pytest.mark.parametrize("path", RELEASED["modules"])
def test_every_module_imports_with_its_functions_and_their_arguments(path):
    module = importlib.import_module(path)
    for name, arguments in RELEASED["modules"][path].items():
        found = getattr(module, name)
        if arguments is not None and inspect.isfunction(function := inspect.unwrap(getattr(found, "py_func", found))):
            parameters, old = list(inspect.signature(function).parameters.values()), arguments.split()
            assert [item.name for item in parameters[: len(old)]] == old, name
            added = [
                item for item in parameters[len(old) :] if item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD)
            ]
            assert all(item.default is not item.empty for item in added), name


def test_flags_settings_and_codes_remain():
    now = flags(ROOT)
    assert all(set(old) <= set(now[command]) for command, old in RELEASED["flags"].items())
    assert set(RELEASED["settings"]) <= set(Settings.model_fields)
    assert set(RELEASED["codes"]) <= set(codes(ROOT))


def test_the_released_python_example_runs():
    names = {}
    exec(RELEASED["examples"]["quick-start.md"], names)
    assert names["result"].forecast.values.size


def test_the_released_way_to_add_a_method_and_to_embed_the_app(tmp_path):
    (tmp_path / "moving_median.py").write_text(RELEASED["examples"]["architecture.md"])
    (tmp_path / "serve.py").write_text(
        "import os, engine.registry, moving_median, uvicorn\n"
        "engine.registry.METHODS['moving-median'] = moving_median.METHOD\n"
        "from service.app import create_app\n"
        "if __name__ == '__main__': uvicorn.run(create_app(), port=int(os.environ['PROGNOZA_PORT']))\n"
    )
    with running([sys.executable, str(tmp_path / "serve.py")]) as server:
        body = {"values": [5, 6, 90, 5, 7, 6, 80, 5, 6, 7], "horizon": 1}
        forecast = server.client.post("/v1/forecast/moving-median", json=body).json()["forecast"]
        assert (forecast["values"], len(forecast["intervals"])) == ([6], 2)
