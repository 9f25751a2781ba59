"""Coverage of totals, sums of means, and what they cost: python -m benchmarks.distributions [FIELD_FOLDER].

The folder holds `tasks.json` and a Parquet file for each task. Without it, only the other data are scored.
"""

import argparse
import json
import tracemalloc
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.competitions import load
from benchmarks.timing import AIR, milliseconds, report
from engine import forecast
from engine.core.arrays import Floats
from engine.forecasting.future_options import MOST_PATH_VALUES

SERVICE_LEVEL = 0.9
NOISE_SERIES, NOISE_SIZES, NOISE_SPREADS = 200, (60, 600), (0.5, 1.0)
LONG_HORIZON = 1000


@dataclass(frozen=True, eq=False)
class Trial:
    history: Floats
    future: Floats
    options: dict[str, Any]


def field_trials(folder: Path, task: dict[str, Any], design: bool) -> Iterator[Trial]:
    """The task's last windows, or with `design` as many before those."""
    horizon, count = task["horizon"], task["windows"]
    for rows in pl.read_parquet(folder / task["file"]).partition_by("id", maintain_order=True):
        values, options = rows["value"].to_numpy(), {"frequency": task["frequency"]}
        if "timestamp" in rows.columns:
            options["start"] = rows["timestamp"][0].isoformat()
        for back in range(1, count + 1):
            origin = rows.height - horizon * (back + count * design)
            if origin > 0 and np.isfinite(values[:origin]).sum() > task["season"] + 1:
                yield Trial(values[:origin], values[origin : origin + horizon], options)


def totals_held(trials: Iterable[Trial]) -> list[bool]:
    """Whether each total over the horizon's first half stayed under its quantile. One with a gap is left out."""
    held = []
    for trial in trials:
        half = trial.future.size // 2
        if np.isfinite(actual := trial.future[:half].sum()):
            asked = {"totals": [{"first": 1, "last": half}], "quantiles": [SERVICE_LEVEL], **trial.options}
            (total,) = forecast(trial.history, trial.future.size, **asked).forecast.totals or ()
            held.append(bool(actual <= (total.quantiles[0].value if total.quantiles else total.value)))
    return held


def summed_means(trials: Sequence[Trial]) -> float:
    """As a percentage of the summed actual values."""
    means = np.array([forecast(t.history, t.future.size, point="mean", **t.options).forecast.values for t in trials])
    actual = np.array([trial.future for trial in trials])
    return float(100 * means[np.isfinite(actual)].sum() / np.nansum(actual))


def lognormal_trials(size: int, spread: float) -> list[Trial]:
    """The future is the true mean."""
    histories = np.random.default_rng(0).lognormal(3, spread, (NOISE_SERIES, size))
    return [Trial(history, np.full(12, np.exp(3 + spread**2 / 2)), {"period": 1}) for history in histories]


def costs() -> Iterator[list[object]]:
    hours = 100 + 10 * np.sin(np.arange(2000) * np.pi / 12) + np.random.default_rng(0).normal(size=2000)
    sparse = np.random.default_rng(0).poisson(0.4, 60)
    for name, values, period, horizon in (("Months", AIR, 12, 18), ("Hours", hours, 24, 48), ("Sparse", sparse, 1, 12)):
        plain = partial(forecast, values, horizon, period=period)
        times = milliseconds({"plain": plain, "totals": partial(plain, totals=[{"first": 1, "last": horizon // 2}])})
        yield [name, times["plain"], times["totals"], times["totals"] / times["plain"]]


def peak_megabytes(**options: Any) -> float:
    tracemalloc.start()
    forecast(AIR, LONG_HORIZON, period=12, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("field", nargs="?", type=Path)
    parser.add_argument("--design", action="store_true", help="score earlier windows, which may guide a design")
    parser.add_argument("--every", type=int, default=1, help="score only one forecast in so many")
    given = parser.parse_args()
    tasks = json.loads((given.field / "tasks.json").read_text()) if given.field else []

    def trials(task: dict[str, Any]) -> list[Trial]:
        return list(field_trials(given.field, task, given.design))[:: given.every]

    held = {
        name: totals_held(
            Trial(case.history, case.future, {"period": case.period}) for case in load(name)[:: given.every]
        )
        for name in (() if given.design else ("M3", "Tourism"))
    }
    plain = {task["name"]: totals_held(trials(task)) for task in tasks if task["group"] == "plain"}
    rows = [[name, len(found), 100 * float(np.mean(found))] for name, found in (held | plain).items() if found]
    if plain:
        pooled = [item for found in plain.values() for item in found]
        rows.append(["plain, pooled", len(pooled), 100 * float(np.mean(pooled))])
        rows.append(["plain, mean of tasks", "", 100 * float(np.mean([np.mean(own) for own in plain.values() if own]))])
    report("Half-horizon totals under their 90% quantile (target: 87 to 93)", ["Data", "Totals", "%"], rows)
    sets = {task["name"]: trials(task) for task in tasks if task["name"] == "car_parts"} | {
        f"Lognormal noise, {size} values, spread {spread}": lognormal_trials(size, spread)[:: given.every]
        for size in NOISE_SIZES
        for spread in NOISE_SPREADS
    }
    sums = ([name, summed_means(found)] for name, found in sets.items())
    report("Summed means over the actual or true sum (target: 95 to 105)", ["Data", "%"], sums)
    report("The cost of a total in auto (target: a ratio of 2 or less)", ["Series", "ms", "With", "Ratio"], costs())
    asked: dict[str, dict[str, Any]] = {
        "Intervals": {},
        "A total": {"totals": [{"first": 1, "last": LONG_HORIZON}]},
        "The most paths": {"paths": MOST_PATH_VALUES // LONG_HORIZON},
    }
    peaks = ([name, peak_megabytes(**options)] for name, options in asked.items())
    report(f"Peak memory at a horizon of {LONG_HORIZON:,}", ["Asked for", "MB"], peaks)


if __name__ == "__main__":
    main()
