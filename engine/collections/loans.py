"""What a series borrows from others, and a fit of any method that uses it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.contract.method import Method
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.core.records import Strict
from engine.data.series import Series
from engine.families.seasonal_adjustment import Adjustment
from engine.forecasting.fitting import Fitted, fit_method, periods_used
from engine.forecasting.options import ForecastOptions


@dataclass(frozen=True, eq=False)
class Loan:
    seasons: Mapping[int, Floats]
    """Factors for each period, starting with the phase of the series' first value."""
    own_periods: tuple[int, ...]
    """The seasons that the method may still model, in what the borrowed ones leave."""
    notices: tuple[Notice, ...]


def fit_with_loan(
    method: Method[Any], series: Series, params: Strict, loan: Loan | None, options: ForecastOptions, budget: Budget
) -> Fitted[Any]:
    """Borrowed seasons are divided out before the method runs, and multiplied back after."""
    if loan is None:
        return fit_method(method, series, params, options, budget, options.max_error_percent)
    factors = np.prod([np.resize(season, series.size + options.horizon) for season in loan.seasons.values()], axis=0)
    adjustment = Adjustment(factors, multiplicative=True)
    rest = replace(adjustment.removed(series), periods=loan.own_periods)
    if loan.own_periods == (1,) and options.seasonal_adjustment:
        options = options.model_copy(update={"seasonal_adjustment": None})
    fitted = fit_method(method, rest, params, options, budget, options.max_error_percent)
    periods = sorted({*loan.seasons, *periods_used(fitted)} - {1})
    fit = replace(adjustment.restored(fitted.fit), periods=tuple(periods))
    return replace(fitted, series=series, fit=fit, notices=[*fitted.notices, *loan.notices])
