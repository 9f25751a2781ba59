"""Monitoring: false alarms on seeded clean series, what is caught, and the time to judge the newest day.

python -m benchmarks.monitoring [SERIES_OF_EACH_KIND]
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import milliseconds, report
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.data.inputs import SeriesInput, build_series
from engine.tasks.anomalies import AnomalyOptions, AnomalyResult, find_anomalies

HOURS, FIVE_WEEKS = np.arange(864), 840
DAILY_SHAPE = 1.1 - np.cos((HOURS - 3) * np.pi / 12)
TRAFFIC = 2000 * DAILY_SHAPE * np.where(HOURS // 24 % 7 > 4, 0.7, 1.0)


class Kind(NamedTuple):
    frequency: str
    latest: int
    draw: Callable[[np.random.Generator], Floats]


def _remembering(shocks: Floats, memory: float) -> Floats:
    return np.convolve(shocks, memory ** np.arange(shocks.size))[: shocks.size]


def _wave(size: int, period: float) -> Floats:
    return np.sin(2 * np.pi * np.arange(size) / period)


KINDS = {
    "Hours, relative noise": Kind("hour", 24, lambda r: TRAFFIC * r.lognormal(0, 0.04, 864)),
    "Hours, even noise": Kind("hour", 24, lambda r: TRAFFIC + 500 + r.normal(0, 50, 864)),
    "Hours, lingering noise": Kind("hour", 24, lambda r: TRAFFIC * np.exp(_remembering(r.normal(0, 0.03, 864), 0.9))),
    "Hours, counts": Kind("hour", 24, lambda r: r.poisson(TRAFFIC / 100) * 1.0),
    "Hours, rare events": Kind("hour", 24, lambda r: r.poisson(0.2, 864) * 1.0),
    "Hours, zero by night": Kind("hour", 24, lambda r: np.maximum(DAILY_SHAPE - 1.1, 0) * r.normal(50, 5, 864)),
    "Days, trend and week": Kind(
        "day", 7, lambda r: 100 + np.arange(120) / 3 + 15 * _wave(120, 7) + r.normal(0, 4, 120)
    ),
    "Days, week and year": Kind(
        "day", 7, lambda r: (100 + 30 * _wave(800, 365.25)) * (1 + _wave(800, 7) / 5) * r.lognormal(0, 0.05, 800)
    ),
    "Days, a random walk": Kind("day", 7, lambda r: 200 + r.normal(0, 2, 200).cumsum()),
    "Days, a month of noise": Kind("day", 3, lambda r: r.normal(100, 4, 33)),
    "Months, growing season": Kind(
        "month", 3, lambda r: 1.01 ** np.arange(51) * (100 + 20 * _wave(51, 12)) * r.lognormal(0, 0.03, 51)
    ),
}


def judged(values: Floats, frequency: str, **options: Any) -> AnomalyResult:
    request = SeriesInput.model_validate({"values": values.tolist(), "start": "2024-01-01", "frequency": frequency})
    return find_anomalies(build_series(request, 0, Budget()), AnomalyOptions(**options), Budget())


def false_alarms(kind: Kind, count: int) -> int:
    draws = (kind.draw(np.random.default_rng(seed)) for seed in range(count))
    return sum(len(judged(values, kind.frequency, latest=kind.latest).anomalies) for values in draws)


def caught(kind: Kind, factor: float, length: int, count: int) -> float:
    """The share of the newest points that are flagged, once the last `length` have been multiplied."""
    flagged = 0
    for seed in range(count):
        values = kind.draw(np.random.default_rng(seed))
        values[-length:] *= factor
        flagged += len(judged(values, kind.frequency, latest=kind.latest).anomalies)
    return flagged / (count * kind.latest)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    few = max(count // 10, 1)
    report(
        "Newest points flagged. Target: under 1 in 1,000 on clean series.",
        ["Series", "Clean, in 1,000", "Halved just then", "Halved twice as long", "Out three times as long"],
        (
            [
                name,
                1000 * false_alarms(kind, count) / (count * kind.latest),
                *(
                    f"{caught(kind, factor, times * kind.latest, few):.0%}"
                    for factor, times in ((0.5, 1), (0.5, 2), (0.0, 3))
                ),
            ]
            for name, kind in KINDS.items()
        ),
    )
    hours = KINDS["Hours, relative noise"].draw(np.random.default_rng(0))[:FIVE_WEEKS]
    times = milliseconds({"The newest day of five weeks of hours": lambda: judged(hours, "hour", latest=24)})
    report("Target: under 20 ms.", ["Job", "ms"], times.items())


if __name__ == "__main__":
    main()
