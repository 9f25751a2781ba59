"""Arps's decline curves, with t = 0 at the start of the decline, fitted to ln q.

exponential  q_0·e^(−D·t)      harmonic  q_0/(1 + D·t)      hyperbolic  q_0/(1 + b·D·t)^(1/b)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from engine.contract.distribution import Prediction
from engine.contract.method import Choices, Fit, Method
from engine.core.arrays import Floats, Matrix, gaps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, invalid_params
from engine.core.records import Figure, Strict, record
from engine.data.series import Series
from engine.families.regression.least_squares import least_squares
from engine.families.regression.nonlinear import fit_nonlinear
from engine.families.regression.table import Regression, regression_table, summarise, tested
from engine.kernels.regression_errors import coefficient_errors

LOWEST_B, HIGHEST_B = 1e-3, 2.0
FEWEST_VALUES = 3


class DeclineCurveParams(Strict):
    form: Literal["exponential", "harmonic", "hyperbolic", "best"] | None = Field(
        None, description="The best by AICc if left out."
    )
    decline_start: int | None = Field(
        None, ge=0, description="The index at which the decline starts; the peak's by default."
    )
    b: float | None = Field(
        None, ge=LOWEST_B, le=HIGHEST_B, description="The hyperbolic exponent. Estimated if left out."
    )
    economic_limit: float | None = Field(None, gt=0, description="The rate at which output stops paying.")


@record
class EconomicLimit:
    """What is left from the last point of the series; zero if the curve is already below the limit."""

    periods_left: Figure
    output_left: Figure
    """The area under the curve until the limit."""
    timestamp: str | None
    """The first period at or below the limit."""


@record
class DeclineStatistics:
    """The fitted curve."""

    initial_rate: Figure
    decline_rate: Figure
    b: Figure
    regression: Regression
    economic_limit: EconomicLimit | None


@dataclass(frozen=True, eq=False)
class _Decline:
    initial: float
    rate: float
    b: float
    log_fitted: Floats
    predict_logs: Callable[[Floats], Prediction]
    table: Callable[[], Regression]
    parameter_count: int


def _exponential(logs: Floats, times: Floats) -> _Decline:
    line = least_squares(times[None], logs, ["slope"])
    if not line.slopes[0] < 0:
        raise _not_declining("The series does not fall from the start of the decline")
    return _Decline(
        float(np.exp(line.intercepts[0])),
        -float(line.slopes[0]),
        0.0,
        line.fitted,
        lambda ahead: line.predict(ahead[None], 0),
        lambda: regression_table(line, ["slope"], on_logs=True),
        2,
    )


def _hyperbolic(logs: Floats, times: Floats, given_b: float | None, guess: _Decline, budget: Budget) -> _Decline:
    size = 3 if given_b is None else 2

    def shape(estimates: Floats, at: Floats) -> tuple[Floats, Matrix]:
        rate, b = np.exp(estimates[1]), given_b or estimates[-1]
        fall, pace = np.log1p(b * rate * at) / b, rate * at / (1 + b * rate * at)
        return estimates[0] - fall, np.array([np.ones(at.size), -pace, (fall - pace) / b][:size])

    start = np.array([guess.log_fitted[0], np.log(guess.rate), 0.5][:size])
    bounds = np.array([-np.inf, -np.inf, LOWEST_B][:size]), np.array([np.inf, 20, HIGHEST_B][:size])
    found = fit_nonlinear(shape, times, logs, start, bounds, budget)
    if found is None:
        detail = "This decline curve does not converge on these values. Use the exponential form, or give b."
        raise ForecastError("not_converged", detail, "/params/form")
    rate, b = float(np.exp(found.estimates[1])), given_b or float(found.estimates[-1])

    def table() -> Regression:
        errors = coefficient_errors(found.factor, found.residual_error) * [1, rate, 1][:size]
        estimates = np.array([found.estimates[0], rate, b][:size])
        names = ["log_initial_rate", "decline_rate", "b"][:size]
        return summarise(tested(names, estimates, errors, found.freedom), logs, found.fitted, on_logs=True)

    return _Decline(float(np.exp(found.estimates[0])), rate, b, found.fitted, found.predict, table, size)


def _until_limit(decline: _Decline, limit: float, series: Series) -> EconomicLimit:
    b, now = decline.b, np.exp(decline.log_fitted[-1])
    fall = max(decline.log_fitted[-1] - np.log(limit), 0.0)
    rate = decline.rate * (now / decline.initial) ** b
    periods = float((np.expm1(b * fall) / b if b else fall) / rate)
    output = float(now / rate * (fall if b == 1 else np.expm1((b - 1) * fall) / (b - 1)))
    try:
        timestamp = series.timestamp(series.size - 1 + int(np.ceil(periods))) if 0 < periods < 1e7 else None
    except ForecastError:
        timestamp = None
    return EconomicLimit(periods, output, timestamp)


def _not_declining(cause: str) -> ForecastError:
    return ForecastError("not_declining", f"{cause}. Give another decline_start, or use the method trend.", "/values")


def _start(series: Series, params: DeclineCurveParams) -> int:
    start = int(np.nanargmax(series.values)) if params.decline_start is None else params.decline_start
    if start >= series.size:
        raise invalid_params("decline_start", f"decline_start is {start}, but the last index is {series.size - 1}.")
    series.require(FEWEST_VALUES, "A decline curve")
    if params.decline_start is None and np.count_nonzero(series.present[start:]) < FEWEST_VALUES:
        raise _not_declining(
            f"The series rises to its peak at index {start}, and too few values follow to show a decline"
        )
    return start


def fit(series: Series, params: DeclineCurveParams, budget: Budget) -> Fit[DeclineCurveParams]:
    form = "hyperbolic" if params.form is None or params.form == "best" else params.form
    if params.b is not None and form != "hyperbolic":
        raise invalid_params("b", f"b belongs to the hyperbolic form, but the form is {form}.")
    start = _start(series, params)
    declining = series.with_values(np.concatenate([gaps(start), series.values[start:]]))
    declining.require(
        FEWEST_VALUES + (form == "hyperbolic" and params.b is None), f"From its start, the {form} decline"
    )
    declining.require_positive("A decline curve", "Send null for periods with no output.")
    logs, times = np.log(series.values[start:]), np.arange(series.size - start, dtype=np.float64)
    decline = _exponential(logs, times)
    if form != "exponential":
        decline = _hyperbolic(logs, times, 1.0 if form == "harmonic" else params.b, decline, budget)

    def statistics() -> DeclineStatistics:
        limit = None if params.economic_limit is None else _until_limit(decline, params.economic_limit, series)
        return DeclineStatistics(decline.initial, decline.rate, decline.b, decline.table(), limit)

    return Fit(
        params.model_copy(update={"form": form, "decline_start": start}),
        np.concatenate([gaps(start), np.exp(decline.log_fitted)]),
        lambda horizon: decline.predict_logs(times.size + np.arange(float(horizon))).exponential(),
        parameter_count=decline.parameter_count,
        statistics=statistics,
    )


def choices(series: Series, params: DeclineCurveParams) -> Choices:
    if params.form not in (None, "best") or params.b is not None:
        return Choices()
    return Choices({"form": ["exponential", "harmonic", "hyperbolic"]}, _start(series, params))


METHOD = Method(
    name="decline-curve",
    summary="An exponential, harmonic or hyperbolic decline (Arps)",
    suits="The output of a depleting well or field.",
    needs="Three positive values from the start of the decline.",
    params=DeclineCurveParams,
    fit=fit,
    cost=lambda series, _: 1e-3 + 2e-6 * series.size,
    statistics=DeclineStatistics,
    admissibility="ex_ante",
    criterion="aicc",
    choices=choices,
)
