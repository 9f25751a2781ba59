"""The command says plainly what went wrong around it, and leaves nothing behind."""

import os
import re
import resource
import subprocess
from pathlib import Path

import pytest
from distributed import LocalCluster

from tests.servers import COMMAND, ROOT, children, descendants, free_port, wait_until


@pytest.fixture
def start(tmp_path):
    rows = (f"s{k},{2000 + t},{(k * t * t) % 17 + 0.5}\n" for k in range(200) for t in range(20))
    (source := tmp_path / "in.csv").write_text("sku,year,units\n" + "".join(rows))

    def call(*arguments, **options):
        command = [*COMMAND, "forecast", source, "--horizon", "3", "--output", tmp_path / "out.parquet", *arguments]
        return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, **options)

    return call


def test_a_scheduler_without_workers_and_then_lost(start, tmp_path):
    options = {"host": "127.0.0.1", "scheduler_port": free_port(), "dashboard_address": None}
    with LocalCluster(n_workers=0, **options) as cluster, start("--scheduler", cluster.scheduler_address) as run:
        assert any("has no workers" in line for line in run.stderr)
        cluster.close()
        assert re.fullmatch(r"error: The Dask scheduler at \S+ was lost. Nothing was written.\n", run.stderr.read())
    assert (run.returncode, os.listdir(tmp_path)) == (1, ["in.csv"])


def test_a_full_disk(start, tmp_path):
    run = start("--method", "naive", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
    said = run.communicate()[1]
    assert (run.returncode, os.listdir(tmp_path), "Traceback" in said) == (1, ["in.csv"], False)
    assert "too large" in said.splitlines()[-1]


def test_its_workers_end_when_it_is_killed(start):
    slow = "--method", "holt-winters", "--period", "4", "--search", '{"strategy": "grid", "step": 0.01}'
    with start(*slow, env=os.environ | {"PROGNOZA_CPUS": "2"}) as run:
        wait_until(lambda: any(map(children, children(run.pid))))
        family = descendants(run.pid)
        run.kill()

    def is_running(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    wait_until(lambda: not any(map(is_running, family)))
