"""Clients generated from the OpenAPI file, each compiled and run against a live server."""

import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest

from tests.servers import ROOT, program

SPECIFICATION = ROOT / "openapi/openapi.json"
EXPECTED = ["gap 2 5", "search 19 0.1", "batch 2 no_observations", "file 2024-03-01", "error invalid_request"]
# What the generated project would have from Maven, and the generator's own jar lacks.
LIBRARIES = "/usr/share/java/geronimo-annotation-1.3-spec.jar:/usr/share/java/httpmime.jar"


@pytest.fixture
def run(tmp_path):
    shutil.copytree(Path(__file__).with_name("clients"), tmp_path, dirs_exist_ok=True)

    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
        return done.stdout.splitlines()

    return call


def test_python(run, server):
    run(
        program("openapi-python-client"),
        "generate",
        "--path",
        SPECIFICATION,
        "--meta",
        "none",
        "--output-path",
        "prognoza_client",
    )
    assert run(sys.executable, "call.py", server.url) == EXPECTED


def test_typescript(run, server):
    run(program("npm"), "install", "--no-audit", "--no-fund", "--ignore-scripts")
    run("node_modules/.bin/openapi-typescript", SPECIFICATION, "--output", "schema.ts")
    run("node_modules/.bin/tsc", "--strict", "--module", "nodenext", "--target", "es2022", "call.ts")
    assert run("node", "call.js", server.url) == EXPECTED


def test_java(run, server, tmp_path):
    jar = str(files("openapi_generator_cli") / "openapi-generator.jar")
    options = ["--library", "native", "--additional-properties", "openApiNullable=false,useSingleRequestParameter=true"]
    run(program("java"), "-jar", jar, "generate", "-i", SPECIFICATION, "-g", "java", "-o", "java", *options)
    sources, path = list((tmp_path / "java/src/main").rglob("*.java")), f"{jar}:{LIBRARIES}:classes"
    assert not [
        source.name
        for source in sources
        if "Inner" in source.name or "Response200" in source.name or "200Response" in source.name
    ]
    run(
        program("javac"),
        "-nowarn",
        "-proc:none",
        "-encoding",
        "UTF-8",
        "-cp",
        path,
        "-d",
        "classes",
        "Call.java",
        *sources,
    )
    assert run("java", "-cp", path, "Call", server.url) == EXPECTED
