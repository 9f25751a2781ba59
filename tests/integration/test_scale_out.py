"""Replicas behind the shipped nginx configuration, and a Dask cluster, each losing a member."""

import concurrent.futures
import os
import signal
import subprocess
import threading

import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal

from tests.servers import COMMAND, ROOT, behind_nginx, free_port, running, wait_until


def test_no_request_is_lost_when_a_replica_is_killed(tmp_path):
    with (
        running() as first,
        running() as second,
        behind_nginx(tmp_path, first, second) as proxy,
        concurrent.futures.ThreadPoolExecutor(8) as threads,
    ):
        halfway = threading.Event()

        def ask(number):
            if number == 300:
                halfway.set()
            return proxy.client.post("/v1/forecast", json={"values": [number] * 50, "horizon": 1}).json()["forecast"][
                "values"
            ]

        answers = threads.map(ask, range(900))
        halfway.wait(60)
        first.process.kill()
        assert list(answers) == [[number] for number in range(900)]
        assert '"operation":"forecast"' in first.log.read_text()


@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_a_cluster_that_loses_a_worker_gives_the_local_result(tmp_path, kind):
    random, count, months = (
        np.random.default_rng(0),
        1500,
        pl.date_range(pl.date(2020, 1, 1), pl.date(2023, 12, 1), "1mo", eager=True),
    )
    table = pl.DataFrame(
        {
            "unique_id": np.tile([f"{k:05}" for k in random.permutation(count)], 48),
            "ds": np.repeat(months.to_numpy(), count),
            "y": random.gamma(9, size=48 * count),
        }
    )
    getattr(table.head(-700), f"write_{kind}")(source := tmp_path / f"in.{kind}")
    command = [*COMMAND, "forecast", source, "--horizon", "3", "--common-origin", "--output"]
    subprocess.run([*command, tmp_path / "local.parquet"], cwd=ROOT, check=True)
    options = {
        "host": "127.0.0.1",
        "scheduler_port": free_port(),
        "dashboard_address": None,
        "threads_per_worker": 1,
        "local_directory": tmp_path,
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        with subprocess.Popen(
            [*command, tmp_path / "cluster.parquet", "--scheduler", cluster.scheduler_address], cwd=ROOT
        ) as run:
            victim = wait_until(
                lambda: next(
                    (worker for worker, tasks in client.processing().items() if "forecast_" in str(tasks)), None
                )
            )
            os.kill(pids[victim], signal.SIGKILL)
            assert run.wait(120) == 0
    assert_frame_equal(
        pl.read_parquet(tmp_path / "cluster.parquet"), pl.read_parquet(tmp_path / "local.parquet"), check_exact=True
    )
