"""`auto` and `chronos` on real series at every frequency, on one thread: `python -m benchmarks.field FOLDER`.

The folder has the series, their scorer (score.py) and the peers' figures. Errors are ratios to the seasonal naive's.
"""

import argparse
import contextlib
import json
import runpy
import sys
import time
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import report
from tests.servers import running

PEER = "chronos-2"
# Long enough that no task is refused for its size.
PATIENCE_SECONDS = 36_000
# The scorer waits 15 minutes for an answer, so a slow method gets few series at a time.
SERIES_PER_CALL = {"auto": 100_000, "chronos": 200}


class Score(NamedTuple):
    mase: float
    wql: float
    in80: float
    milliseconds: float
    """For one forecast."""


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def score_task(scorer: dict[str, Any], url: str, method: str, task: dict[str, Any], origins: list[Any]) -> Score:
    forecast, most = scorer["service"](url, {method: {}}, quantiles=True), SERIES_PER_CALL[method]
    calls = [cases[first : first + most] for cases in origins for first in range(0, len(cases), most)]
    # Not timed: it loads the model, and the country's holidays.
    forecast(task, calls[0][:1])
    began = time.perf_counter()
    forecasts = [forecast(task, cases) for cases in calls]
    milliseconds = 1e3 * (time.perf_counter() - began) / sum(map(len, calls))
    own = scorer["measure"](task, calls, forecasts)
    naive = scorer["measure"](task, calls, [scorer["seasonal_naive"](task, cases) for cases in calls])
    return Score(own["mase"] / naive["mase"], own["wql"] / naive["wql"], own["in80"], milliseconds)


def thinned(origins: list[list[Any]], every: int) -> list[list[Any]]:
    """Every so many series; or, in a task with more windows than series, every so many windows."""
    return origins[::every] if len(origins) > len(origins[0]) else [cases[::every] for cases in origins]


def cells(scores: Iterable[Score], peer: Iterable[float]) -> list[str]:
    own = [(f"{s.mase:.3f} / {s.wql:.3f}", f"{s.in80:.0f}", f"{s.milliseconds:,.1f}") for s in scores]
    return [*(cell for three in own for cell in three), " / ".join(f"{figure:.3f}" for figure in peer)]


def averaged(scores: list[Score]) -> Score:
    mase, wql, in80, milliseconds = zip(*scores, strict=True)
    return Score(geometric_mean(mase), geometric_mean(wql), float(np.mean(in80)), geometric_mean(milliseconds))


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--chronos", nargs="?", const=sys.executable, metavar="PYTHON", help="also score chronos, served by this Python"
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth series")
    parser.add_argument("--only", type=lambda text: set(text.split(",")), help="tasks or groups, separated by commas")
    return parser.parse_args()


def main() -> None:
    given = arguments()
    scorer = runpy.run_path(str(given.folder / "score.py"))
    tasks, peers = (json.loads((given.folder / name).read_text()) for name in ("tasks.json", "peers.json"))
    tasks = [task for task in tasks if not given.only or given.only & {task["name"], task["group"]}]
    pythons = {"auto": sys.executable} | ({"chronos": given.chronos} if given.chronos else {})
    scores: dict[str, dict[str, Score]] = {method: {} for method in pythons}
    groups = defaultdict(list)

    def row(task: dict[str, Any]) -> list[str]:
        name, origins = task["name"], thinned(list(scorer["windows"](given.folder, task)), given.every)
        groups[task["group"]].append(name)
        for method, server in servers.items():
            scores[method][name] = score_task(scorer, server.url, method, task, origins)
        return [name, *cells((own[name] for own in scores.values()), peers[name][PEER])]

    def group_row(group: str, names: list[str]) -> list[str]:
        peer = map(geometric_mean, zip(*(peers[name][PEER] for name in names), strict=True))
        return [group, *cells((averaged([own[name] for name in names]) for own in scores.values()), peer)]

    head = [*(cell for method in pythons for cell in (f"`{method}`", "In 80%", "ms")), "Chronos-2, as recorded"]
    sample = f", on one series in {given.every} (the recorded figures are for all)" * (given.every > 1)
    with contextlib.ExitStack() as stack:
        limits = {"cpus": 1, "chronos_threads": 1, "deadline_seconds": PATIENCE_SECONDS}
        servers = {
            method: stack.enter_context(running([python, "-m", "service", "serve"], **limits))
            for method, python in pythons.items()
        }
        report(f"MASE / WQL and the time for one forecast{sample}", ["Task", *head], map(row, tasks))
    report("Geometric means; coverage is averaged", ["Group", *head], (group_row(*item) for item in groups.items()))
    if given.chronos:
        ratios = [scores["chronos"][name].milliseconds / own.milliseconds for name, own in scores["auto"].items()]
        print(
            f"\nauto is {geometric_mean(ratios):.0f} times as fast as chronos, by the geometric mean over the tasks "
            f"(from {min(ratios):.0f} to {max(ratios):.0f})."
        )


if __name__ == "__main__":
    main()
