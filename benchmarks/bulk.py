"""Batches over HTTP, and a file of many monthly series on a local Dask cluster: `bulk [number of series]`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import orjson
import polars as pl
from distributed import LocalCluster

from benchmarks.processes import watching_memory
from benchmarks.timing import report
from engine.core.arrays import Matrix
from service.cpus import available_cpus
from tests.servers import COMMAND, free_port, running

MONTHS, PART = 60, 20_000


def monthly(count: int, seed: int) -> Matrix:
    random, t = np.random.default_rng(seed), np.arange(MONTHS)
    shape = random.uniform(0, 0.3, (count, 1)) * np.sin(t * np.pi / 6) + random.normal(
        0.003, 0.02, (count, MONTHS)
    ).cumsum(axis=1)
    return (1000 * np.exp(shape + random.normal(0, 0.05, (count, MONTHS)))).round(1)


def batch(cpus: int, count: int) -> list[object]:
    body = orjson.dumps(
        {"series": [{"values": row} for row in monthly(count, 0).tolist()], "period": 12, "horizon": 12}
    )
    with running(cpus=cpus) as server, watching_memory(server.process.pid) as memory:
        start = time.perf_counter()
        response = server.client.post("/v1/batch", content=body, headers={"accept-encoding": "identity"}, timeout=600)
        seconds = time.perf_counter() - start
    assert response.content.endswith(b'"failed":0,"accuracy":null}}')
    return [cpus, count, seconds, count / seconds, max(memory)]


def write_file(folder: Path, count: int) -> Path:
    dates = np.arange("2020-01", MONTHS, dtype="datetime64[M]").astype("datetime64[D]")
    for first in range(0, count, PART):
        ids = np.repeat(np.arange(first, first + PART), MONTHS)
        part = pl.DataFrame({"unique_id": ids, "ds": np.tile(dates, PART), "y": monthly(PART, first).ravel()})
        part.with_columns(pl.format("sku{}", "unique_id")).write_parquet(folder / f"{first:09}.part")
    pl.scan_parquet(folder / "*.part").sink_parquet(folder / "in.parquet")
    return folder / "in.parquet"


def cluster(count: int) -> list[object]:
    options = {"host": "127.0.0.1", "scheduler_port": free_port(), "dashboard_address": None, "threads_per_worker": 1}
    with tempfile.TemporaryDirectory() as folder:
        source, target = write_file(Path(folder), count), Path(folder, "out.parquet")
        with LocalCluster(n_workers=available_cpus(), **options) as workers, watching_memory(os.getpid(), 2) as memory:
            start = time.perf_counter()
            subprocess.run(
                [
                    *COMMAND,
                    "forecast",
                    source,
                    "--horizon",
                    "12",
                    "--output",
                    target,
                    "--scheduler",
                    workers.scheduler_address,
                ],
                check=True,
            )
            seconds = time.perf_counter() - start
        assert pl.scan_parquet(target).select(pl.col("forecast").count()).collect().item() == 12 * count
        return [count, seconds, count / seconds, max(memory), source.stat().st_size / 1e6, target.stat().st_size / 1e6]


if __name__ == "__main__":
    runs = ((1, 10_000), (2, 10_000), (2, 100_000))
    report(
        f"/v1/batch, auto on {MONTHS} months",
        ["Cores", "Series", "Seconds", "Series a second", "Peak MB"],
        (batch(*run) for run in runs),
    )
    head = ["Series", "Seconds", "Series a second", "Peak MB, all processes", "Input MB", "Output MB"]
    report("Parquet to Parquet on Dask", head, [cluster(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)])
