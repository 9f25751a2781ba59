"""Accuracy, coverage and processor time on the competition sets, beside statsforecast and augurs."""

import time

import numpy as np
from augurs import AutoETS

from benchmarks.competitions import SIZES, Case, load, score
from benchmarks.peers import Forecaster, ours, run, statsforecast
from benchmarks.timing import report
from engine.budget import Budget
from engine.series import Series
from engine.smoothing.state_space import EtsParams, fit_ets

ARIMA_SAMPLE = 150
COLUMNS = {
    "smape": "sMAPE",
    "mape": "MAPE",
    "mase": "MASE",
    "cover80": "In 80%",
    "cover95": "In 95%",
    "msis80": "Score 80",
    "msis95": "Score 95",
}


def compare(title: str, cases: list[Case], forecasters: dict[str, Forecaster]) -> None:
    def row(name: str) -> list[object]:
        forecasts, taken = run(forecasters[name], cases)
        found = score(cases, forecasts)
        return [name, *(found.get(column, "") for column in COLUMNS), taken]

    report(title, ["Model", *COLUMNS.values(), "ms a series"], map(row, forecasters))


def against_augurs(cases: list[Case]) -> None:
    fitters = {
        "ets": lambda y: fit_ets(Series(y, (1,)), EtsParams(), Budget()),
        "augurs": lambda y: AutoETS(1, "ZZN").fit(y),
    }
    times = {}
    for name, fit in fitters.items():
        start = time.process_time()
        for case in cases:
            fit(case.history)
        times[name] = (time.process_time() - start) / len(cases) * 1e3
    report(
        "M3 without a season, fit only",
        ["ets ms", "augurs ms", "Ratio"],
        [(*times.values(), times["augurs"] / times["ets"])],
    )


if __name__ == "__main__":
    for name in SIZES:
        contenders = {
            "auto": ours("auto"),
            "auto, period not given": ours("auto", period=None),
            "ets": ours("ets"),
            "theta": ours("theta"),
            "AutoETS": statsforecast("AutoETS", intervals=True),
            "DynamicOptimizedTheta": statsforecast("DynamicOptimizedTheta"),
            "SeasonalNaive": statsforecast("SeasonalNaive"),
        }
        compare(
            name, load(name), contenders | ({"AutoETS, no intervals": statsforecast("AutoETS")} if name == "M3" else {})
        )
    m3 = load("M3")
    against_augurs([case for case in m3 if case.period == 1])
    sample = [m3[index] for index in np.random.default_rng(0).choice(len(m3), ARIMA_SAMPLE, replace=False)]
    compare(
        f"{ARIMA_SAMPLE} random series of M3", sample, {"arima": ours("arima"), "AutoARIMA": statsforecast("AutoARIMA")}
    )
