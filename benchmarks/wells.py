"""Decline curves on real fields: the total of the last five producing years, from the years before.

    python -m benchmarks.wells FILE [--design]

FILE has monthly output in the columns field, month and oil, as the Norwegian Offshore Directorate publishes it.
With --design the last five years are dropped unseen, and earlier stretches are held out: choose designs on those.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.timing import report
from engine import ForecastError, forecast
from engine.core.arrays import Floats

HELD_OUT, FEWEST_MONTHS, MONTHS_PAST_PEAK, DESIGN_STEP = 60, 108, 36, 18
FITS = {"Default": {}, "One curve from the peak": {"anchored": False}}


def producing_lives(path: Path) -> list[Floats]:
    fields: dict[str, dict[int, float]] = defaultdict(dict)
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            fields[row["field"]][int(np.datetime64(row["month"], "M").astype(int))] = float(row["oil"])
    lives = []
    for output in fields.values():
        if months := [month for month, value in output.items() if value > 0]:
            lives.append(np.array([output.get(month, 0.0) for month in range(min(months), max(months) + 1)]))
    return lives


def qualifies(life: Floats) -> bool:
    known = life[:-HELD_OUT]
    return life.size >= FEWEST_MONTHS and known[-1] > 0 and known.size - int(known.argmax()) > MONTHS_PAST_PEAK


def scores(lives: list[Floats], params: dict[str, bool]) -> list[object]:
    ratios, inside, reserves_hold, months_inside = [], [], [], []
    for life in lives:
        known, months = life[:-HELD_OUT], life[-HELD_OUT:]
        try:
            found = forecast(
                known,
                HELD_OUT,
                "decline-curve",
                params | {"remaining_life": HELD_OUT},
                levels=[80],
                totals=[{"first": 1, "last": HELD_OUT}],
            )
        except ForecastError:
            continue
        assert found.forecast.totals and found.statistics
        total, left, band = found.forecast.totals[0], found.statistics.reserves.remaining, found.forecast.intervals[0]
        ratios.append(total.value / months.sum())
        inside.append(total.intervals[0].lower <= months.sum() <= total.intervals[0].upper)
        reserves_hold.append(left.p90 <= months.sum() <= left.p10)
        months_inside.append(np.mean((band.lower <= months) & (months <= band.upper)))
    errors = np.array(ratios) - 1
    shares = np.median(np.abs(errors)), np.median(errors), *map(np.mean, (inside, reserves_hold, months_inside))
    return [f"{len(ratios)} of {len(lives)}", *(f"{share:.1%}" for share in shares)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--design", action="store_true")
    arguments = parser.parse_args()
    lives = producing_lives(arguments.file)
    if arguments.design:
        lives = [life[:-cut] for life in lives for cut in range(HELD_OUT, life.size, DESIGN_STEP)]
    lives = [life for life in lives if qualifies(life)]
    report(
        "Five-year totals. Targets: all forecast, a median miss of 26% or less, and P90 to P10 holding 70% or more.",
        ["Fit", "Forecast", "Median miss", "Median bias", "Total in 80%", "Reserves in P90-P10", "Months in 80%"],
        ([name, *scores(lives, params)] for name, params in FITS.items()),
    )


if __name__ == "__main__":
    main()
