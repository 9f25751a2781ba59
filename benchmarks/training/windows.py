"""What the weights are fitted on: windows inside the competition histories, and generated series.

No test value of M1, M3 or Tourism is in any training window.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.competitions import SIZES, Case, load
from engine.core.arrays import Floats
from engine.families.auto.members import FEWEST_VALUES

ORIGINS = 12
GENERATED = 6000
HIDDEN_PERIOD_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Window:
    case: Case
    source: str
    held_out: bool = False
    shift: float = 0.0
    """Taken off the values before forecasting, so that the weights also see series that cross zero."""
    period_hidden: bool = False


def _inside(case: Case, source: str, random: np.random.Generator) -> Iterator[Window]:
    values, horizon = case.history, case.future.size
    stride = -(-horizon // 4)
    origins = {values.size - horizon + stride * (2 - back) for back in range(ORIGINS)}
    for origin in sorted(origins):
        if origin < max(FEWEST_VALUES + 2, values.size // 3):
            continue
        future = values[origin : origin + horizon]
        yield Window(Case(values[:origin], future, case.period), source)
        chance = random.random()
        if chance < 0.15:
            start = random.integers(origin - FEWEST_VALUES + 1)
            yield Window(Case(values[start:origin], future, case.period), source)
        elif chance < 0.22:
            shift = float(np.quantile(values[:origin], random.uniform(0, 0.7)))
            yield Window(Case(values[:origin], future, case.period), source, shift=shift)
        if random.random() < HIDDEN_PERIOD_SHARE:
            yield Window(Case(values[:origin], future, case.period), source, period_hidden=True)


def _generated(random: np.random.Generator) -> Case:
    """Steady, mean-reverting and straight-trend series, and other periods, which the competitions lack."""
    period = int(random.choice([1, 1, 4, 5, 7, 7, 12, 12, 24, 52]))
    size = int(min(max(period, 6) * np.exp(random.uniform(0.7, 3.3)), 400))
    horizon = min(max(2 * period, 12), 28)
    times = np.arange(size + horizon)
    noise: Floats = random.standard_t(random.choice([5, 30]), times.size)
    memory = random.choice([0, 0, random.uniform(0, 0.9)])
    for t in times[1:]:
        noise[t] += memory * noise[t - 1]
    noise += random.choice([0, 0, random.uniform(0, 0.6)]) * random.normal(size=times.size).cumsum()
    figure = np.sin(2 * np.pi * (np.arange(period) / period + random.random()))
    figure += random.choice([0, 0.3, 1.5]) * random.normal(size=period)
    season = random.choice([0, 1, 1, 1]) * random.uniform(0.03, 0.3) * (figure - figure.mean())[times % period]
    trend = 1 + random.choice([0, random.uniform(-0.5, 2.0)]) * times / times.size
    noise *= np.exp(random.uniform(np.log(0.005), np.log(0.2)))
    values = trend * np.exp(season + noise) if random.random() < 0.5 else trend + season + noise
    return Case(values[:size], values[size:], period)


def training_windows(validate: bool) -> list[Window]:
    """To validate, each history's last horizon is held out: series share shocks, so holding out series flatters."""
    random, windows = np.random.default_rng(1), []
    for source in SIZES:
        for case in load(source):
            if validate:
                case = Case(case.history[: -case.future.size], case.history[-case.future.size :], case.period)
                both = [Window(case, source, True), Window(case, f"{source}, no period", True, period_hidden=True)]
                windows += both * (case.history.size >= FEWEST_VALUES + 2)
            windows += _inside(case, source, random)
    for number in range(GENERATED):
        case = _generated(random)
        shift = float(case.history.mean()) if random.random() < 0.2 else 0.0
        windows.append(
            Window(case, "generated", validate and number % 6 == 0, shift, random.random() < HIDDEN_PERIOD_SHARE)
        )
    return windows
