"""The automatic forecast (see `engine.families.auto`)."""

from pydantic import Field

from engine.contract.counts import are_small_counts
from engine.contract.method import Fit, Method
from engine.contract.prediction import Prediction
from engine.core.budget import Budget
from engine.core.records import Strict, record
from engine.data.series import Series
from engine.families.auto.outcome import Member
from engine.families.auto.routing import Run, forecast_automatically
from engine.families.regression.drivers import Effect
from engine.patterns.ceiling import find_ceiling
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


def _statistics(run: Run) -> AutoStatistics:
    outcome, members = run.outcome, run.outcome.members()
    reason = f"{outcome.reason}; most weight ({members[0].weight:.0%}) goes to {members[0].description}."
    return AutoStatistics(outcome.route, reason, members, run.outliers, run.effects.report() if run.effects else [])


def fit(series: Series, params: AutoParams, budget: Budget) -> Fit[AutoParams]:
    runs: dict[int, Run] = {}

    def run(horizon: int) -> Run:
        if horizon not in runs:
            runs[horizon] = forecast_automatically(series, horizon, params.remove_outliers, budget)
        return runs[horizon]

    own = run(series.horizon)
    outcome = own.outcome
    # Sparse demand has a distribution in whole numbers of its own.
    rounds = outcome.route != "intermittent" and are_small_counts(series.values)

    def in_kind(prediction: Prediction) -> Prediction:
        return prediction.whole() if rounds else prediction

    return Fit(
        params,
        outcome.fitted,
        lambda horizon: in_kind(run(horizon).outcome.prediction),
        statistics=lambda: _statistics(own),
        notices=outcome.notices,
        floor=0.0 if series.lowest >= 0 and not params.allow_negative else None,
        ceiling=find_ceiling(series.values),
        periods=outcome.periods,
        predict_under=lambda regressors, horizon: in_kind(run(horizon).under(series, regressors)),
        attribute=own.effects.attribution if own.effects else None,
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
    finds_own_grid=True,
)
