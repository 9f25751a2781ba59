"""What `engine.auto.routing` gives: its callers unpack a pair."""

from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto import routing
from engine.families.auto.outcome import Outcome
from engine.patterns.outliers import Outlier


def forecast_automatically(
    series: Series, horizon: int, set_outliers_aside: bool, budget: Budget
) -> tuple[Outcome, list[Outlier]]:
    run = routing.forecast_automatically(series, horizon, set_outliers_aside, budget)
    return run.outcome, run.outliers
