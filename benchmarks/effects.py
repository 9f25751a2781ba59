"""The time that `auto` takes with drivers and holidays, and how it grows with the length."""

import functools
from collections.abc import Callable

import numpy as np

from benchmarks.timing import milliseconds, report
from engine.core.budget import Budget
from engine.data.inputs import build_series
from engine.forecasting.pipeline import run_forecast
from engine.forecasting.python_api import ForecastRequest
from engine.forecasting.registry import find_method

HORIZON = 48


def job(values: list[float], **fields: object) -> Callable[[], object]:
    """From the checked request to the whole answer."""
    request, auto = (
        ForecastRequest.model_validate({"values": values, "horizon": HORIZON, **fields}),
        find_method("auto"),
    )
    return lambda: run_forecast(auto, build_series(request, HORIZON, Budget()), auto.params(), request, Budget())


def days(years: int, with_effects: bool) -> Callable[[], object]:
    dates = np.datetime64("2012-01-01") + np.arange(365 * years)
    noise = np.random.default_rng(0).normal(0, 0.03, dates.size)
    values = 100 * np.exp(noise - 0.3 * ~np.is_busday(dates) - 0.5 * np.char.endswith(dates.astype(str), "12-25"))
    return job(values.tolist(), start="2012-01-01", frequency="day", holidays="PL" if with_effects else None)


def hours(years: int, with_effects: bool) -> Callable[[], object]:
    size, random = 8760 * years, np.random.default_rng(0)
    times = np.arange(size + HORIZON)
    heat = (
        12 + 10 * np.sin(2 * np.pi * times / 8760) + 4 * np.sin(2 * np.pi * times / 24) + random.normal(size=times.size)
    )
    drivers = {
        "heat": heat,
        "damp": random.uniform(30, 90, times.size),
        "rain": 1.0 * (random.random(times.size) < 0.1),
    }
    values = 200 + 40 * np.sin(2 * np.pi * times / 24) + 3 * np.abs(heat - 16) - 30 * drivers["rain"]
    regressors = [
        {"name": name, "values": x[:size].tolist(), "future": x[size:].tolist()} for name, x in drivers.items()
    ]
    known = {"regressors": regressors} if with_effects else {}
    return job(
        (values[:size] + random.normal(0, 5, size)).tolist(), start="2012-01-01T00:00", frequency="hour", **known
    )


def main() -> None:
    cases = {f"{years} years of days, holidays": functools.partial(days, years) for years in (3, 12)}
    cases |= {f"{years} years of hours, three drivers": functools.partial(hours, years) for years in (2, 8)}
    rows = (
        [name, *milliseconds({"with": make(True), "without": make(False)}).values()] for name, make in cases.items()
    )
    report("auto's milliseconds", ["Series", "With them", "Without"], rows)


if __name__ == "__main__":
    main()
