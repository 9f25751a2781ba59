import contextlib
import json
import os
from pathlib import Path

import pytest

from tests.servers import COMMAND, ROOT, running

STAND_IN = os.pathsep.join([str(ROOT), str(Path(__file__).parent / "stand_in")])


class Model:
    """The stand-in's folder."""

    def __init__(self, folder):
        self.folder, self.hold = folder, folder / "hold"
        self.settings = {"chronos_model": folder, "cpus": 2}
        self.variables = ["env", f"PYTHONPATH={STAND_IN}", "STAND_IN_GPU=1"]

    def calls(self, kind):
        with contextlib.suppress(FileNotFoundError):
            return [call for call in map(json.loads, (self.folder / "calls").read_text().splitlines()) if kind in call]
        return []


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return Model(tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="module")
def served(model):
    with running([*model.variables, *COMMAND, "serve"], **model.settings) as server:
        yield server
