"""Runs a route's members on every window, as the service would, and keeps a few steps of each."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import quiet
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import short_panel, time_scale
from engine.families.auto.core import is_sparse, route_of
from engine.families.auto.hindsight import Rhythm
from engine.families.auto.long_panel import convene_long
from engine.families.auto.network import Reading
from engine.families.auto.preparation import launch, prepare
from engine.kernels.summaries import mean_of
from engine.patterns.periods import settle_period
from training.windows import Random, Route, Window

KEPT_STEPS, LEAST_FOR_BACKTEST, FURTHEST_ACTUAL, CHUNK = 8, 40, 1e3, 500
Array = NDArray[Any]


class Table(NamedTuple):
    """The first axis is the windows, and the second the steps kept. Distances are in each step's scale."""

    series: Array
    steps: Array
    member_traits: Array
    apart: Array
    barred: Array
    actual: Array
    step: Array
    counted: Array
    """0 for a step that only pads a short horizon."""
    level: Array
    """The panel's centre, from zero."""
    stake: Array
    """The scale in the series' units, over the history's usual change."""
    source: Array
    in_percent: Array
    lateness: Array
    horizon: Array

    @property
    def reading(self) -> Reading:
        return Reading(self.series, self.steps, self.member_traits, self.apart, self.barred)

    def rows(self, chosen: Array) -> "Table":
        return Table(*(column[chosen] for column in self))

    @classmethod
    def joined(cls, tables: Iterable["Table"]) -> "Table":
        return cls(*map(np.concatenate, zip(*tables, strict=True)))


def _usual_change(series: Series) -> float:
    lag = series.period if series.period < min(series.size, 52) else 1
    return mean_of(np.abs(series.values[lag:] - series.values[:-lag]))


@quiet
def _row(window: Window, route: Route, random: Random) -> Table | None:
    known, budget = np.flatnonzero(np.isfinite(window.future)), Budget()
    sent = Series(window.history - window.shift, window.periods, periods_from_dates=window.from_dates)
    if sent.count < 4 or sent.trailing_gaps or not known.size:
        return None
    sent = settle_period(sent, budget)
    start = launch(sent)
    sparse = is_sparse(sent.between(start, sent.size))
    prepared = prepare(sent, start, not sparse)
    core, horizon = prepared.series, window.future.size
    if prepared.start + core.size < sent.size:
        return None
    scale = time_scale(sent, core)
    if route_of(core, sparse, scale) not in ("blend", "stack") or (
        route == "stack" and core.count < LEAST_FOR_BACKTEST
    ):
        return None
    if route == "stack":
        gated, _ = convene_long(core.values, Rhythm.of(core, scale), horizon, budget)
    else:
        gated, _ = short_panel(core, scale, horizon, budget)
    reading, centre, scales, warp, _ = gated
    kept = np.resize(np.sort(random.permutation(known)[:KEPT_STEPS]), KEPT_STEPS)
    actual = np.nan_to_num(warp.inward(window.future - window.shift), nan=-np.inf)
    numbers = (
        reading.series,
        reading.steps[kept],
        reading.member_traits[kept],
        reading.apart[kept],
        np.maximum(reading.barred, -1e4),
        np.clip((actual - centre) / scales, -FURTHEST_ACTUAL, FURTHEST_ACTUAL)[kept],
        kept + 1,
        np.arange(KEPT_STEPS) < known.size,
        ((centre + window.shift / warp.unit) / scales)[kept],
        (scales * warp.slope(centre) / _usual_change(sent))[kept],
    )
    if not all(np.isfinite(part).all() for part in numbers):
        return None
    labels = window.source, window.in_percent, window.lateness, horizon
    return Table(*(part.astype(np.float32)[None] for part in numbers), *(np.array([label]) for label in labels))


def _rows(windows: list[Window], route: Route, seed: int) -> Table:
    random = np.random.default_rng(seed)
    return Table.joined(row for window in windows if (row := _row(window, route, random)) is not None)


def tabulate(windows: Iterable[Window], route: Route, pool: Executor) -> Table:
    every = list(windows)
    chunks = [every[start : start + CHUNK] for start in range(0, len(every), CHUNK)]
    return Table.joined(pool.map(_rows, chunks, [route] * len(chunks), range(len(chunks))))
