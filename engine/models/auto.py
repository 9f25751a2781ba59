"""The automatic forecast (see `engine.families.auto`)."""

import functools

from pydantic import Field

from engine.contract.method import Fit, Method
from engine.core.budget import Budget
from engine.core.records import Strict, record
from engine.data.series import Series
from engine.families.auto.outcome import Member, Outcome
from engine.families.auto.routing import forecast_automatically
from engine.families.regression.drivers import Effect
from engine.patterns.outliers import Outlier


class AutoParams(Strict):
    remove_outliers: bool = Field(True, description="Set isolated outliers aside. They are reported.")
    allow_negative: bool = Field(
        False, description="Let a history with no negative value have negative forecasts and bounds."
    )


@record
class AutoStatistics:
    """How the forecast was made."""

    route: str
    """blend, stack, intermittent, short or constant."""
    reason: str
    members: list[Member]
    outliers: list[Outlier]
    effects: list[Effect]


def _statistics(outcome: Outcome, outliers: list[Outlier]) -> AutoStatistics:
    members = outcome.members()
    reason = f"{outcome.reason}; most weight ({members[0].weight:.0%}) goes to {members[0].description}."
    return AutoStatistics(outcome.route, reason, members, outliers, list(outcome.effects))


def fit(series: Series, params: AutoParams, budget: Budget) -> Fit[AutoParams]:
    run = functools.cache(lambda horizon: forecast_automatically(series, horizon, params.remove_outliers, budget))
    outcome, outliers = run(series.horizon)
    return Fit(
        params,
        outcome.fitted,
        lambda horizon: run(horizon)[0].prediction,
        statistics=lambda: _statistics(outcome, outliers),
        notices=outcome.notices,
        floor=0.0 if series.lowest >= 0 and not params.allow_negative else None,
        periods=outcome.periods,
    )


METHOD = Method(
    name="auto",
    summary="A blend of models, weighted to suit the series",
    suits="Any series. Start here.",
    needs="One value.",
    params=AutoParams,
    fit=fit,
    cost=lambda series, _: 2e-3 + 4e-6 * series.size + 2e-2 * bool(series.regressors),
    statistics=AutoStatistics,
    season="detected",
    takes_regressors=True,
)
