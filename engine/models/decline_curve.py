"""Arps's decline curves, fitted to ln q: one from the start of the decline, or the present regime's.

exponential  q_0·e^(−D·t)      harmonic  q_0/(1 + D·t)      hyperbolic  q_0/(1 + b·D·t)^(1/b)
"""

from dataclasses import replace

import numpy as np

from engine.contract.distribution import Prediction
from engine.contract.method import Choices, Fit, Method
from engine.core.arrays import Floats, gaps, steps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, invalid_params
from engine.core.records import Figure, record
from engine.data.series import Series
from engine.families.decline.anchored import anchored_decline
from engine.families.decline.params import DeclineCurveParams as DeclineCurveParams
from engine.families.decline.production import FEWEST_VALUES, production
from engine.families.decline.regime import FEWEST_IN_REGIME, MOST_IN_REGIME, Regime, present_regime
from engine.families.decline.reserves import EconomicLimit as EconomicLimit
from engine.families.decline.reserves import Reserves, reserves, until_limit
from engine.families.decline.textbook import EXPONENTS, best_textbook_decline, textbook_decline
from engine.families.regression.table import Regression


@record
class DeclineStatistics:
    """The curve. Its t = 0 is the start of the decline, or the last period if it is anchored."""

    initial_rate: Figure
    decline_rate: Figure
    b: Figure
    regression: Regression
    economic_limit: EconomicLimit | None
    current_rate: Figure
    current_decline_rate: Figure
    """These two are the curve's at the last period."""
    regime_start: int
    """The index of the first period fitted."""
    regime_start_timestamp: str | None
    periods_to_terminal: Figure
    """Until the terminal decline takes over; null if it never does."""
    reserves: Reserves


def _terminal(series: Series, params: DeclineCurveParams) -> float:
    if params.terminal_decline_per_year is None:
        return params.terminal_decline or 0.0
    if params.terminal_decline is not None:
        raise invalid_params("terminal_decline", "Give terminal_decline or terminal_decline_per_year, not both.")
    if series.calendar is None:
        detail = "terminal_decline_per_year needs dates. Send them, or give terminal_decline, for each period."
        raise ForecastError("dates_required", detail, "/params/terminal_decline_per_year")
    return -float(np.log1p(-params.terminal_decline_per_year)) / series.calendar.steps_in_year


def _regime(logs: Floats, b: float | None) -> Regime:
    seen = logs == logs
    return present_regime(np.flatnonzero(seen).astype(np.float64), logs[seen], b)


def _has_form(params: DeclineCurveParams) -> bool:
    return params.form in EXPONENTS or params.b is not None


def _is_anchored(logs: Floats, params: DeclineCurveParams) -> bool:
    if params.anchored is not None:
        return params.anchored
    has_start = params.decline_start is not None or params.decline_start_date is not None
    if (_has_form(params) and has_start) or np.count_nonzero(logs == logs) <= FEWEST_IN_REGIME:
        return False
    return not _regime(logs, None).is_whole_and_clean


def fit(series: Series, params: DeclineCurveParams, budget: Budget) -> Fit[DeclineCurveParams]:
    form: str = "hyperbolic" if params.form is None or params.form == "best" else params.form
    if params.b is not None and form != "hyperbolic":
        raise invalid_params("b", f"b belongs to the hyperbolic form, but the form is {form}.")
    b, terminal = params.b or EXPONENTS[form], _terminal(series, params)
    start, logs, shares, future_on_stream, notices = production(series, params)
    Series(logs).require(FEWEST_VALUES + (b is None and _has_form(params)), "From its start, this decline")
    anchored = _is_anchored(logs, params)
    if anchored:
        Series(logs).require(FEWEST_VALUES + 1, "From its start, an anchored decline")
        decline = anchored_decline(logs, _regime(logs, b), b is not None, budget)
    elif _has_form(params):
        decline = textbook_decline(logs, b, budget)
    else:
        form, decline = best_textbook_decline(logs, budget)
    curve, first, limit = replace(decline.curve, terminal=terminal), start + decline.start, params.economic_limit

    def predict(horizon: int) -> Prediction:
        found = decline.predict_logs(steps(horizon))
        if terminal:
            lost = curve.fall(steps(horizon)) - decline.curve.fall(steps(horizon))
            found = found.transformed(lambda values: values - lost, 1.0)
        return found.exponential()

    def statistics() -> DeclineStatistics:
        return DeclineStatistics(
            decline.initial_rate,
            decline.initial_decline,
            float(curve.b),
            decline.table(),
            None if limit is None else until_limit(curve, limit, series),
            float(np.exp(curve.level)),
            float(curve.decline),
            first,
            series.timestamp(first),
            float(curve.switch) if np.isfinite(curve.switch) else np.nan,
            reserves(decline, terminal, limit, params.remaining_life, series),
        )

    settled = {"form": form, "decline_start": start, "decline_start_date": None, "anchored": anchored}
    fitted = np.concatenate([gaps(start), np.exp(decline.log_fitted)]) * shares
    return Fit(
        params.model_copy(update=settled | {"future_on_stream": future_on_stream}),
        np.where(series.values <= 0, np.nan, fitted),
        predict,
        parameter_count=decline.parameter_count,
        statistics=statistics,
        notices=notices,
    )


def choices(series: Series, params: DeclineCurveParams) -> Choices:
    if _has_form(params):
        return Choices()
    found = production(series, params)
    # A search scores every value as it was sent, so it would score the shut-ins too.
    if found.notices or params.on_stream is not None or _is_anchored(found.logs, params):
        return Choices()
    return Choices({"form": list(EXPONENTS)}, found.start)


def _cost(series: Series, params: DeclineCurveParams) -> float:
    regime = 0.0 if params.anchored is False else 3e-3 + 5e-5 * min(series.size, MOST_IN_REGIME)
    return 1e-3 + 2e-6 * series.size + regime


METHOD = Method(
    name="decline-curve",
    summary="An exponential, harmonic or hyperbolic decline (Arps)",
    suits="The output of a depleting well or field.",
    needs="Three positive values from the start of the decline.",
    params=DeclineCurveParams,
    fit=fit,
    cost=_cost,
    statistics=DeclineStatistics,
    admissibility="ex_ante",
    criterion="aicc",
    choices=choices,
)
