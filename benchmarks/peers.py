"""Forecasters with one signature: ours and the peers'."""

import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import engine
from benchmarks.competitions import LEVELS, Case, Rows

Forecaster = Callable[[Case], Rows]


def ours(method: str, **fields: Any) -> Forecaster:
    def forecast(case: Case) -> Rows:
        found = engine.forecast(case.history, case.future.size, method, **{"period": case.period, **fields}).forecast
        return [found.values, *(bound for band in found.intervals for bound in (band.lower, band.upper))]

    return forecast


def statsforecast(model: str, intervals: bool = False, **options: Any) -> Forecaster:
    from statsforecast import models

    def forecast(case: Case) -> Rows:
        with warnings.catch_warnings(action="ignore"):
            fitted = getattr(models, model)(**{"season_length": case.period, **options})
            found = fitted.forecast(case.history, case.future.size, level=list(LEVELS) if intervals else None)
        bounds = [f"{side}-{level}" for level in LEVELS for side in ("lo", "hi")] if intervals else []
        return [np.asarray(found[name]) for name in ("mean", *bounds)]

    return forecast


def run(forecaster: Forecaster, cases: Sequence[Case]) -> tuple[list[Rows], float]:
    """The forecasts, and the mean processor time of one in milliseconds, warm."""
    forecaster(cases[0])
    start = time.process_time()
    forecasts = [forecaster(case) for case in cases]
    return forecasts, (time.process_time() - start) / len(cases) * 1e3
