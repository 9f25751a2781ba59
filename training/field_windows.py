"""Windows of real series at every frequency, from a folder with `training.parquet` and `tasks.json`.

Of the tasks, only the groups `plain` and `drivers` are read, and only before their design windows.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.core.arrays import Floats
from engine.data.dates.frequency import Frequency
from training.windows import Random, Route, Window, log_uniform

READABLE_GROUPS = ("plain", "drivers")
# By the main period: the steps that make a coarser frequency, and that frequency.
COARSER = {
    288: ((3, "PT15M"), (12, "hour")),
    144: ((3, "PT30M"), (6, "hour")),
    24: ((3, "PT3H"), (24, "day"), (24, "day"), (24, "day")),
    7: ((7, "week"),),
    12: ((3, "quarter"),),
}
HORIZONS = {4: (4, 8), 7: (7, 14, 14, 14, 30, 30, 60, 200), 8: (16, 56), 12: (12, 12, 24), 52: (8, 13, 13, 26, 52)}
FINE_HORIZONS = (24, 48, 48, 48, 48, 48, 96, 168, 480)
COARSER_SHARE, MIXED_SHARE, NOISY_SHARE, SHIFTED_SHARE, HIDDEN_PERIOD_SHARE = 0.3, 0.22, 0.12, 0.05, 0.08


class Real(NamedTuple):
    values: Floats
    periods: tuple[int, ...]


def _real(values: pl.Series, frequency: str, held_back: int = 0) -> Real:
    return Real(values.cast(pl.Float64).to_numpy()[: len(values) - held_back], Frequency.parse(frequency).seasons)


def data_sets(folder: Path) -> dict[str, list[Real]]:
    found: dict[str, list[Real]] = {}
    for rows in pl.read_parquet(folder / "training.parquet").partition_by("id", maintain_order=True):
        found.setdefault(rows["id"][0].split("/")[0], []).append(_real(rows["value"], rows["frequency"][0]))
    tasks = [task for task in json.loads((folder / "tasks.json").read_text()) if task["group"] in READABLE_GROUPS]
    # Tasks that share a file or a stretch of time must all keep clear of the longest stretch held back.
    held_back = {task["file"]: 0 for task in tasks}
    for task in tasks:
        held_back[task["file"]] = max(held_back[task["file"]], 2 * task["windows"] * task["horizon"])
    held_back["electricity_hourly.parquet"] = max(
        held_back["electricity_hourly.parquet"], 24 * held_back["electricity_daily.parquet"]
    )
    for file, frequency in {task["file"]: task["frequency"] for task in tasks}.items():
        groups = pl.read_parquet(folder / file).partition_by("id", maintain_order=True)
        found[Path(file).stem] = [_real(rows["value"], frequency, held_back[file]) for rows in groups]
    return found


def _coarser(real: Real, random: Random) -> Real:
    if real.periods[0] not in COARSER:
        return real
    count, frequency = COARSER[real.periods[0]][random.integers(len(COARSER[real.periods[0]]))]
    values = real.values[random.integers(count) :]
    blocks = values[: values.size // count * count].reshape(-1, count)
    return Real(blocks.sum(axis=1) if random.random() < 0.6 else blocks[:, 0], Frequency.parse(frequency).seasons)


def _varied(real: Real, others: list[Real], random: Random) -> Real:
    """Mixed with another series of its frequency, or made noisier."""
    values, chance = real.values / np.nanmean(np.abs(real.values)), random.random()
    if chance < MIXED_SHARE:
        alike = [other.values for other in others if other.periods == real.periods]
        other = alike[random.integers(len(alike))] if alike else values
        other, size = other[random.integers(other.size // 2) :], values.size
        start = random.integers(max(size - other.size, 0) + 1)
        values = values[start : start + other.size] + log_uniform(random, 0.2, 2) * other[:size] / np.nanmean(
            abs(other)
        )
    elif chance < MIXED_SHARE + NOISY_SHARE and np.nanmin(values) >= 0:
        values = random.poisson(np.nan_to_num(values) * log_uniform(random, 3, 300)) + 0 * values
    else:
        values = real.values
    return Real(values, real.periods)


def _window(real: Real, source: str, route: Route, random: Random) -> Window | None:
    period, size = real.periods[0], real.values.size
    horizon = int(random.choice(HORIZONS.get(period, FINE_HORIZONS)))
    least = 56 if period == 52 else max(56, 4 * period)
    if route == "blend":
        least, length = 6, round(log_uniform(random, 8, 500 if period in (4, 12) else min(1.3 * least, 300)))
    else:
        length = round(log_uniform(random, least, size)) if random.random() < 0.5 else size
    if size - horizon <= least:
        return None
    origin = int(random.integers(max(least, min(length, size - horizon) // 2), size - horizon + 1))
    history, future = real.values[max(origin - length, 0) : origin], real.values[origin : origin + horizon]
    if np.isnan(history[-1]) or np.isnan(future).mean() > 0.5:
        return None
    hidden, shifted = random.random() < HIDDEN_PERIOD_SHARE, random.random() < SHIFTED_SHARE
    shift = float(np.nanquantile(history, random.uniform(0.1, 0.7))) * shifted
    return Window(history, future, () if hidden else real.periods, source, not hidden, shift)


def field_windows(folder: Path, route: Route, count: int, random: Random) -> Iterator[Window]:
    """A data set's share grows slowly with the number of its series and values."""
    sets = data_sets(folder)
    everything, names = [real for reals in sets.values() for real in reals], list(sets)
    shares = np.array(
        [len(sets[name]) ** 0.25 * sum(real.values.size for real in sets[name]) ** 0.15 for name in names]
    )
    if route == "blend":
        shares *= [10 if sets[name][0].periods == (12,) else 1 for name in names]
    for number in random.choice(len(names), count, p=shares / shares.sum()):
        real = sets[names[number]][random.integers(len(sets[names[number]]))]
        while random.random() < COARSER_SHARE and (coarser := _coarser(real, random)).values.size > 90:
            real = coarser
        if real.values.size > 12 and np.nanmax(np.abs(real.values)) > 0:
            window = _window(_varied(real, everything, random), names[number], route, random)
            yield from [window] if window else []
