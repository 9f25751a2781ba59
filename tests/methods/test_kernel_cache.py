"""The cache of compiled kernels follows the source, and the processor that it was built for."""

import os
import shutil
import subprocess
import sys

from engine.kernels import cache

PROBE = """
from engine.kernels.compile import kernel
from engine.kernels.probe_factor import FACTOR


@kernel
def times(value: int) -> int:
    return FACTOR * value
"""
RUN = "from engine.kernels.probe import times; print(times(7), sum(times.stats.cache_hits.values()))"


def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_changes(tmp_path):
    kernels = tmp_path / "engine" / "kernels"
    kernels.mkdir(parents=True)
    for name in ("cache.py", "compile.py"):
        shutil.copy(cache.SOURCES / name, kernels)
    (kernels.parent / "__init__.py").touch()
    (kernels / "probe.py").write_text(PROBE)
    environment = os.environ | {"PROGNOZA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}

    def answer_and_hits(factor):
        (kernels / "probe_factor.py").write_text(f"FACTOR = {factor}\n")
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True).stdout.split()

    assert [answer_and_hits(factor) for factor in (2, 2, 3)] == [[b"14", b"0"], [b"14", b"1"], [b"21", b"0"]]


class _EveryFeature:
    def get(self, name):
        return True


def test_kernels_built_on_a_lesser_processor_are_used(tmp_path, monkeypatch):
    def pinned():
        folders = {"PROGNOZA_CACHE_DIR": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
        monkeypatch.setattr(os, "environ", folders)
        cache.pin_processor()
        return os.environ["NUMBA_CPU_NAME"]

    monkeypatch.setattr(cache, "SOURCES", tmp_path)
    monkeypatch.setattr(cache.platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(cache.llvm, "get_host_cpu_features", _EveryFeature)
    assert pinned() == "x86-64-v4"
    folder = cache._folders("x86-64-v3")[0]
    folder.mkdir()
    cache._mark(folder).touch()
    assert pinned() == "x86-64-v3"
