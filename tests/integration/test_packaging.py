"""The deployment files, the Dockerfile's steps and the two ways of installing, with no Docker engine."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from engine.kernels.cache import cache_folder
from tests.servers import ROOT, program, running

UV = ROOT / ".tools/bin/uv"
SYSTEM_PYTHON = "/usr/bin/python3"


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "deploy/compose.yaml"],
        ["kubernetes-validate", "--strict", "deploy/kubernetes.yaml"],
    ],
    ids=lambda command: command[-1],
)
def test_lint(command):
    subprocess.run([program(command[0]), *command[1:]], cwd=ROOT, check=True)


def assert_serves(server):
    client = server.client
    assert (
        client.post("/v1/forecast", json={"values": [3, 5, 4, 6, 8, 7], "horizon": 2}).json()["statistics"]["route"]
        == "blend"
    )
    assert client.post("/v1/table?horizon=1", files={"file": b"1\n2\n3\n"}).json()["summary"]["failed"] == 0
    for path in (
        "/",
        "/docs",
        "/static/views/forecast.js",
        "/static/vendor/uplot/uPlot.iife.min.js",
        "/static/vendor/uplot/LICENSE",
    ):
        assert client.get(path).status_code == 200


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_serves_outside_the_checkout(tmp_path, source):
    target = f"git+file://{ROOT}"
    if source == "wheel":
        subprocess.run([UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
        target = next(tmp_path.glob("*.whl"))
    subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, "venv"], cwd=tmp_path, check=True)
    subprocess.run([UV, "pip", "install", "--quiet", "--python", "venv", target], cwd=tmp_path, check=True)
    shutil.copytree(cache_folder(), tmp_path / "kernels" / cache_folder().name)
    with running(
        [str(tmp_path / "venv/bin/prognoza"), "serve"], cwd=tmp_path, cache_dir=tmp_path / "kernels"
    ) as server:
        assert_serves(server)


def replay(root):
    """Runs the Dockerfile with its paths under `root`. Returns the last stage's environment and other instructions."""
    text = (
        (ROOT / "Dockerfile")
        .read_text()
        .replace("\\\n", " ")
        .replace("/opt/", f"{root}/opt/")
        .replace("/src", f"{root}/src")
    )
    # The base image's Python: one that any user may run.
    (root / "bin").mkdir()
    (root / "bin/python").symlink_to(SYSTEM_PYTHON if os.geteuid() == 0 else sys.executable)
    base = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA_", "VIRTUAL_ENV", "PYTHONPATH"))
    }
    base |= {"PATH": f"{root}/bin:/usr/bin:/bin", "UV_PYTHON": str(root / "bin/python")}
    for verb, _, rest in (line.partition(" ") for line in text.splitlines() if line and not line.startswith("#")):
        if verb == "FROM":
            environment, others = dict(base), {}
        elif verb == "ENV":
            environment |= dict(pair.replace("$PATH", environment["PATH"]).split("=", 1) for pair in shlex.split(rest))
        elif verb == "WORKDIR":
            (folder := Path(rest)).mkdir()
        elif verb == "COPY" and not rest.startswith("--from"):
            for name in rest.split()[:-1]:
                if (ROOT / name).is_dir():
                    shutil.copytree(
                        ROOT / name, folder / rest.split()[-1], ignore=shutil.ignore_patterns("__pycache__")
                    )
                else:
                    shutil.copy(ROOT / name, folder)
        elif verb == "RUN":
            subprocess.run(rest, shell=True, cwd=folder, env=environment, check=True)
        else:
            others[verb] = rest
    return environment, others


def test_the_dockerfiles_steps_serve_read_only_without_root():
    with tempfile.TemporaryDirectory() as name:
        (root := Path(name)).chmod(0o755)
        environment, instructions = replay(root)
        for left_behind in ("src", "opt/tools"):
            shutil.rmtree(root / left_behind)
        subprocess.run(["chmod", "-R", "a-w", root / "opt"], check=True)
        user, group = instructions["USER"].split(":")
        command = ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups"] if os.geteuid() == 0 else []
        # Loopback in place of the image's 0.0.0.0.
        kept = [f"{key}={environment[key]}" for key in ("PATH", "PROGNOZA_CACHE_DIR")]
        command += ["env", "-i", *kept, "HOME=/nonexistent", "PROGNOZA_PORT={port}"]
        with running(
            [*command, *json.loads(instructions["ENTRYPOINT"]), *json.loads(instructions["CMD"])], cwd="/"
        ) as server:
            assert_serves(server)
            assert "Compiling" not in server.log.read_text()
            assert Path(f"/proc/{server.process.pid}").stat().st_uid != 0
            check = [part.replace("{port}", str(server.client.base_url.port)) for part in command]
            subprocess.run([*check, *json.loads(instructions["HEALTHCHECK"].partition("CMD")[2])], cwd="/", check=True)
