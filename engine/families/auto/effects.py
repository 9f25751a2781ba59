"""The effects of regressors and holidays, from a regression with ARIMA errors on the deseasonalised series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.arima.estimation import Estimate, Problem
from engine.families.arima.selection import RECENT_POINTS, differences, stepwise
from engine.families.regression.drivers import Effect, usable_drivers
from engine.families.regression.least_squares import least_squares
from engine.families.regression.table import tested
from engine.kernels.arma import Orders
from engine.kernels.seasons import phase_means
from engine.kernels.summaries import magnitude
from engine.patterns.gap_filling import bridged

FEWEST_CYCLES = 3
FITTED_POINTS = 10 * RECENT_POINTS


@dataclass(frozen=True, eq=False)
class Effects:
    total: Floats
    """Over the history and the horizon; a factor if multiplicative."""
    multiplicative: bool
    effects: Sequence[Effect]
    notices: Sequence[Notice]

    def removed(self, values: Floats) -> Floats:
        return values / self.total[: values.size] if self.multiplicative else values - self.total[: values.size]

    def restored(self, values: Floats, start: int) -> Floats:
        own = self.total[start : start + values.shape[-1]]
        return values * own if self.multiplicative else values + own


def _fit(y: Floats, columns: Matrix, names: list[str], d: int | None, budget: Budget) -> Estimate:
    if d is None:
        d = min(differences(bridged(y - least_squares(columns, y, names).fitted), 0, 1), 1)
    problem = Problem.of(y, columns, d, 0, 1, centred=True)
    chosen = stepwise(problem, Orders(0, 0, 0, 0), Orders(2, 2, 0, 0), (True,), budget)
    problem = problem.recent(FITTED_POINTS)
    budget.require(problem.fit_seconds(chosen.orders))
    return Estimate.start(problem, chosen.orders, True, chosen).fitted(1e-5, budget)


def estimate_effects(series: Series, horizon: int, budget: Budget) -> Effects:
    """The series is observed at both ends. Each phase's mean is taken out of it and of every regressor."""
    size, nested = series.size, [period for period in series.periods if period % series.period == 0]
    period = max((period for period in nested if series.count >= FEWEST_CYCLES * period), default=1)

    def deseasonalised(column: Floats) -> Floats:
        return bridged(column - np.resize(phase_means(np.where(series.present, column, np.nan), period), size))

    drivers = usable_drivers(series, budget, np.arange(size, dtype=np.float64)[None], period)
    if not drivers.items:
        return Effects(np.zeros(size + horizon), False, [], drivers.notices)
    columns = np.array([deseasonalised(row) for row in drivers.columns(0, size)])
    unit = magnitude(series.values)
    y = series.values / unit

    def fit(values: Floats, d: int | None) -> Estimate:
        rest = deseasonalised(values)
        # A gap is bridged with the regressors' effect in place, or it would count against that effect.
        explained = least_squares(columns, np.where(series.present, rest, np.nan), drivers.names).fitted
        return _fit(
            explained + bridged(np.where(series.present, rest - explained, np.nan)), columns, drivers.names, d, budget
        )

    estimate, on_logs = fit(y, None), False
    if series.lowest > 0:
        logged = fit(np.log(y), estimate.problem.d)
        if (
            logged.score * (logged.problem.unit * np.exp(np.nanmean(np.log(y)))) ** 2
            < estimate.score * estimate.problem.unit**2
        ):
            estimate, on_logs = logged, True
    problem, estimate, count = estimate.problem, estimate.as_coefficients(), len(drivers.items)
    scale = problem.unit / problem.column_units * (1 if on_logs else unit)
    freedom = max(problem.count - period - estimate.point.size, 1)
    errors = estimate.standard_errors(np.sqrt(estimate.score / freedom), budget)[-count:] * scale
    table = tested(drivers.names, estimate.slopes[1:] * scale, errors, freedom)
    whole = drivers.columns(0, size + horizon)
    # An effect that is mostly noise is mostly left out of the forecast.
    used = np.array([row.value * (1 - 1 / max(row.t**2, 1)) if row.t == row.t else row.value for row in table])
    total = used @ (whole - np.median(whole[:, :size], axis=1, keepdims=True))
    return Effects(
        np.exp(np.clip(total, -50, 50)) if on_logs else total, on_logs, drivers.effects(table, on_logs), drivers.notices
    )
