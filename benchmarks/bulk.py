"""Batches over HTTP, whole and streamed, and a large file on a local Dask cluster: `bulk [number of series]`."""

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


def request(count: int, **more: object) -> bytes:
    series = [{"values": row} for row in monthly(count, 0).tolist()]
    return orjson.dumps({"series": series, "period": 12, "horizon": 12, **more})


def batch(cpus: int, count: int) -> list[object]:
    body = request(count)
    with running(cpus=cpus) as server, watching_memory(server.process.pid) as memory:
        start = time.perf_counter()
        response = server.client.post("/v1/batch", content=body, headers={"accept-encoding": "identity"}, timeout=600)
        seconds = time.perf_counter() - start
    assert orjson.loads(response.content)["summary"]["failed"] == 0
    return [cpus, count, seconds, count / seconds, max(memory)]


def stream(count: int, paths: int | None) -> list[object]:
    """Memory is compared between the first and last thirds of the answer."""
    body, headers = request(count, paths=paths), {"accept": "application/x-ndjson"}
    first, silence, lines, size = 0.0, 0.0, 0, 0
    with running() as server, watching_memory(server.process.pid) as memory:
        start = last = time.perf_counter()
        with server.client.stream("POST", "/v1/batch", content=body, headers=headers) as response:
            for data in response.iter_raw():
                silence, last = max(silence, time.perf_counter() - last), time.perf_counter()
                if not first and data.strip():
                    first, begun = last - start, len(memory)
                lines, size = lines + data.count(b"}\n"), size + len(data)
    assert lines == count + 1
    third = max((len(memory) - begun) // 3, 1)
    early, late = max(memory[begun : begun + third]), max(memory[-third:])
    return [count, paths or 0, first, silence, last - start, size / 1e6, early, late]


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
    report(
        "/v1/batch as NDJSON",
        ["Series", "Paths", "First result, s", "Longest silence, s", "Seconds", "Answer MB", "Early MB", "Late MB"],
        (stream(*run) for run in ((100_000, None), (10_000, 500))),
    )
    head = ["Series", "Seconds", "Series a second", "Peak MB, all processes", "Input MB", "Output MB"]
    report("Parquet to Parquet on Dask", head, [cluster(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)])
