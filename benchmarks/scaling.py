"""Each closed-form method against statsmodels on 144 points, and every method's growth with length."""

import functools
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.deterministic import Fourier

from benchmarks.timing import AIR, milliseconds, report
from engine import METHODS, forecast

TIMES = np.arange(1.0, 157)
SIZES = (1_000, 10_000, 100_000, 1_000_000)
FIXED: dict[str, dict[str, Any]] = {
    "trend": {"form": "linear"},
    "creeping-trend": {"window": 5},
    "decline-curve": {"form": "exponential", "decline_start": 0},
    "autoregression": {"order": 12},
    "seasonal-index": {"seasonality": "multiplicative"},
    "seasonal-dummies": {},
    "same-period-trend": {},
    "harmonic": {},
}


def _ols(y: Any, *columns: Any) -> object:
    design = sm.add_constant(np.column_stack(columns))
    fit = sm.OLS(y, design[: len(y)]).fit()
    return fit.bse, fit.pvalues, fit.rsquared_adj, fit.get_prediction(design[len(y) :]).conf_int(obs=True)


PEERS: dict[str, Callable[[], object]] = {
    "trend": lambda: _ols(AIR, TIMES),
    "decline-curve": lambda: _ols(np.log(AIR[::-1]), TIMES),
    "autoregression": lambda: AutoReg(AIR, 12).fit().get_prediction(144, 155).conf_int(),
    "seasonal-index": lambda: _ols(AIR / sm.tsa.seasonal_decompose(AIR, "mul", period=12).seasonal, TIMES),
    "seasonal-dummies": lambda: _ols(AIR, TIMES, np.eye(12)[np.arange(156) % 12, 1:]),
    "same-period-trend": lambda: [_ols(AIR[phase::12], TIMES[:13]) for phase in range(12)],
    "harmonic": lambda: _ols(AIR, TIMES, Fourier(12, 5).in_sample(np.arange(156))),
}


def closed_form(name: str) -> tuple[object, ...]:
    y = AIR[::-1] if name == "decline-curve" else AIR
    jobs = {"ours": functools.partial(forecast, y, 12, name, FIXED[name], period=12)} | (
        {"peer": PEERS[name]} if name in PEERS else {}
    )
    times = milliseconds(jobs, 0.5)
    return name, times["ours"], times.get("peer", "none"), times["peer"] / times["ours"] if name in PEERS else ""


def growth(name: str) -> list[object]:
    row: list[object] = [name]
    for size in SIZES:
        t = np.arange(size)
        y = 200 - 50 * t / size + 15 * np.sin(t * np.pi / 6) + np.random.default_rng(0).normal(size=size)
        params = {"creeping-trend": {"window": size // 10}, "harmonic": {"frequencies": "fourier", "harmonics": 3}}.get(
            name, FIXED.get(name)
        )
        start = time.perf_counter()
        forecast(y, 12, name, params, period=12)
        taken = time.perf_counter() - start
        tracemalloc.start()
        forecast(y, 12, name, params, period=12)
        row.append(f"{1e3 * taken:,.1f} / {tracemalloc.get_traced_memory()[1] / 1e6:.1f}")
        tracemalloc.stop()
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    report("144 points, the whole engine call", ["Method", "ms", "statsmodels ms", "Ratio"], map(closed_form, FIXED))
    report("Milliseconds / peak MB by length", ["Method", *(f"{size:,}" for size in SIZES)], map(growth, METHODS))
