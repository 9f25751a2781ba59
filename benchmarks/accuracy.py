"""Accuracy, coverage and processor time on the competition sets, beside statsforecast and augurs."""

import numpy as np
from augurs import AutoETS

from benchmarks.competitions import SIZES, Case, load, score
from benchmarks.peers import Forecaster, ours, run, statsforecast
from benchmarks.timing import milliseconds, report
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.smoothing.state_space import EtsParams, fit_ets

ARIMA_SAMPLE, TURN = 600, 50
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
    """The forecasters take turns, so that a busy moment slows all alike."""
    turns = [cases[start : start + TURN] for start in range(0, len(cases), TURN)]
    outcomes = [{name: run(forecaster, turn) for name, forecaster in forecasters.items()} for turn in turns]

    def row(name: str) -> list[object]:
        found = score(cases, [rows for outcome in outcomes for rows in outcome[name][0]])
        taken = np.average([outcome[name][1] for outcome in outcomes], weights=[len(turn) for turn in turns])
        return [name, *(found.get(column, "") for column in COLUMNS), float(taken)]

    report(title, ["Model", *COLUMNS.values(), "ms a series"], map(row, forecasters))


def against_augurs(cases: list[Case]) -> None:
    fitters = {
        "ets": lambda y: fit_ets(Series(y, (1,)), EtsParams(), Budget()),
        "augurs": lambda y: AutoETS(1, "ZZN").fit(y),
    }
    jobs = {name: lambda fit=fit: [fit(case.history) for case in cases] for name, fit in fitters.items()}
    times = {name: taken / len(cases) for name, taken in milliseconds(jobs, 5).items()}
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
        compare(name, load(name), contenders)
    m3 = load("M3")
    against_augurs([case for case in m3 if case.period == 1])
    sample = [m3[index] for index in np.random.default_rng(0).choice(len(m3), ARIMA_SAMPLE, replace=False)]
    compare(
        f"{ARIMA_SAMPLE} random series of M3", sample, {"arima": ours("arima"), "AutoARIMA": statsforecast("AutoARIMA")}
    )
