"""The default filling of gaps against plain Holt-Winters, on monthly M3 series with the study's six patterns."""

import sys

import numpy as np

from benchmarks.competitions import load
from benchmarks.timing import report
from engine import METHODS, forecast
from engine.core.arrays import Floats, Mask
from engine.core.budget import Budget
from engine.data.series import Series
from engine.tasks.interpolation import InterpolationOptions, interpolate

LENGTH, KEPT_OPENING, USUAL_COUNT = 60, 15, 200
MONTHS = np.arange(LENGTH) % 12
PATTERNS = {
    "even months": MONTHS % 2 == 1,
    "odd months": MONTHS % 2 == 0,
    "pairs": MONTHS % 4 < 2,
    "other pairs": MONTHS % 4 >= 2,
    "quarters 2 and 4": MONTHS // 3 % 2 == 1,
    "quarters 1 and 3": MONTHS // 3 % 2 == 0,
}


def mapes(truth: Floats, pattern: Mask) -> list[float]:
    hidden = KEPT_OPENING + np.flatnonzero(pattern[KEPT_OPENING:-1])
    y, method = truth.copy(), METHODS["holt-winters"]
    y[hidden] = np.nan
    ours = interpolate(method, Series(y, (12,)), method.params(), InterpolationOptions(), Budget()).values
    plain = forecast(y, 1, "holt-winters", period=12).fitted
    return [100 * float(np.abs(filled / truth - 1)[hidden].mean()) for filled in (ours, plain)]


if __name__ == "__main__":
    monthly = [case.history[-LENGTH:] for case in load("M3") if case.period == 12 and case.history.size >= LENGTH]
    sample = monthly[:: len(monthly) // int(sys.argv[1] if sys.argv[1:] else USUAL_COUNT)]
    tables = {name: np.array([mapes(truth, pattern) for truth in sample]) for name, pattern in PATTERNS.items()}
    tables["all"] = np.concatenate(list(tables.values()))
    report(
        f"The MAPE of the filled values in {len(sample)} series",
        ["Gaps", "Default", "Plain Holt-Winters", "Better in", "Worse in"],
        (
            (name, *table.mean(axis=0).tolist(), *((table[:, 0] * k < table[:, 1] * k - 1e-6).sum() for k in (1, -1)))
            for name, table in tables.items()
        ),
    )
