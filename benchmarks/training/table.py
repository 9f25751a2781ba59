"""Runs the members on every window and lays the results out with a row for each step."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, fields

import numpy as np

from benchmarks.training.windows import Window
from engine.core.arrays import Floats, Ints, Mask, Matrix, quiet
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.blend import time_scale
from engine.families.auto.members import FEWEST_VALUES, convene
from engine.families.auto.preparation import launch, prepare
from engine.patterns.periods import settle_period


@dataclass(frozen=True, eq=False)
class Table:
    """Values are in each window's own unit, its mean absolute value."""

    inputs: Matrix
    forecasts: Matrix
    actual: Floats
    deviation: Floats
    naive_error: Floats
    weight: Floats
    window: Ints

    def rows(self, chosen: Mask | Ints) -> "Table":
        return Table(*(getattr(self, field.name)[chosen] for field in fields(self)))


@quiet
def _rows(numbered: tuple[int, Window]) -> Table | None:
    number, window = numbered
    case, periods = window.case, () if window.period_hidden else (window.case.period,)
    series = settle_period(Series(case.history - window.shift, periods), Budget())
    core, horizon = prepare(series, launch(series), True).series, case.future.size
    if core.count < FEWEST_VALUES or np.nanstd(core.values) == 0 or not case.naive_error > 0:
        return None
    unit, own_unit = np.nanmean(np.abs(core.values)), np.abs(case.history).mean()
    panel = convene(core.values / unit, time_scale(series, core), core.period > 1, horizon, Budget())
    forecasts = panel.forecasts.T * unit + window.shift
    columns = (
        np.hstack([np.tile(panel.features, (horizon, 1)), panel.step_features]),
        (np.maximum(forecasts, 0) if case.history.min() >= 0 else forecasts) / own_unit,
        case.future / own_unit,
        panel.deviation * unit / own_unit,
        np.full(horizon, case.naive_error / own_unit),
        np.full(horizon, (0.5 if window.source == "generated" else 1.0) / np.sqrt(max(horizon, 2 * case.period, 6))),
    )
    return Table(*(column.astype(np.float32) for column in columns), np.full(horizon, number))


def tabulate(windows: Sequence[Window]) -> Table:
    with ProcessPoolExecutor() as pool:
        parts = [part for part in pool.map(_rows, enumerate(windows), chunksize=500) if part is not None]
    return Table(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Table)))
