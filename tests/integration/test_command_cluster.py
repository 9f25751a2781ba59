"""Series that depend on each other, with their base forecasts on a Dask cluster."""

import subprocess

import numpy as np
import polars as pl
import pytest
from distributed import LocalCluster
from polars.testing import assert_frame_equal

from tests.servers import COMMAND, ROOT, free_port


def test_a_hierarchy_by_partition_gives_the_local_result(tmp_path):
    random, months = (
        np.random.default_rng(0),
        pl.date_range(pl.date(2021, 1, 1), pl.date(2023, 12, 1), "1mo", eager=True),
    )
    pl.concat(
        pl.DataFrame({"state": "NS"[store % 2], "store": store, "month": months, "units": random.gamma(9, size=36)})
        for store in range(8)
    ).write_parquet(tmp_path / "in.parquet")
    command = [*COMMAND, "forecast", tmp_path / "in.parquet", "--horizon", "1", "--hierarchy", "state/store"]
    command += ["--learn-together", "--backtest-windows", "1", "--output"]
    subprocess.run([*command, tmp_path / "local.parquet", "--plot", tmp_path / "plot.png"], cwd=ROOT, check=True)
    options = {"host": "127.0.0.1", "scheduler_port": free_port(), "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        there = [*command, tmp_path / "cluster.parquet", "--scheduler", cluster.scheduler_address]
        subprocess.run(there, cwd=ROOT, check=True)
    table = pl.read_parquet(tmp_path / "cluster.parquet")
    assert_frame_equal(table, pl.read_parquet(tmp_path / "local.parquet"), check_exact=True)
    assert table.filter(id="total")["forecast"].item() == pytest.approx(table["forecast"][:8].sum())
