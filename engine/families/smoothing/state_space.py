"""One ETS model: its parameters, the choice of its form, and its fit. Shared by `ets` and `mstl`."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from engine.contract.method import Fit
from engine.contract.season_kinds import require_period
from engine.core.arrays import Floats, gaps
from engine.core.budget import Budget
from engine.core.errors import ForecastError, invalid_params
from engine.core.records import Figure, Items, record
from engine.data.series import Series
from engine.families.smoothing.family import Family, list_forms
from engine.families.smoothing.model import Smoothed
from engine.families.smoothing.setup import LONGEST_REFINED_SEASON
from engine.families.smoothing.starts import LevelParams, Weight
from engine.kernels.ets_forms import DAMPED, EDGE, FLAT, UNDAMPED, Effort, EtsForm
from engine.kernels.smoothing_recursion import (
    ADDITIVE,
    LEVEL,
    LINEAR,
    NO_SEASON,
    NO_TREND,
    PHI,
    SEASON,
    STATE_SPACE,
    TREND,
    Form,
)
from engine.kernels.smoothing_scaling import Scaling, normalise_season, rescaled_point, scaled_values, scaling_of
from engine.kernels.summaries import root_mean_square
from engine.measures.likelihood import Likelihood, likelihood

_TRENDS = {"none": FLAT, "linear": UNDAMPED, "damped": DAMPED}
_SEASONS = {"none": NO_SEASON, "additive": ADDITIVE, "multiplicative": STATE_SPACE}
_ERRORS = {"additive": 0, "multiplicative": 1}
_TREND_WORDS, _SEASON_WORDS, _ERROR_WORDS = (
    {code: word for word, code in codes.items()} for codes in (_TRENDS, _SEASONS, _ERRORS)
)
_CHOOSING = Effort(valleys=1, tolerance=1e-4, highest_beta=1 - EDGE)
_SETTLING = Effort(valleys=4, tolerance=1e-8, highest_beta=1 - EDGE)
REFINED_FORMS = 3


class EtsParams(LevelParams):
    error: Literal["additive", "multiplicative"] | None = Field(None, description="Chosen by AICc if left out.")
    form: Literal["none", "linear", "damped"] | None = Field(None, description="Of the trend. Chosen if left out.")
    seasonality: Literal["none", "additive", "multiplicative"] | None = Field(None, description="Chosen if left out.")
    beta: Weight = Field(None, description="The state-space weight, at most alpha: Holt's β times α.")
    gamma: Weight = Field(None, description="The state-space weight, at most 1 − alpha.")
    phi: Weight = Field(None, description="Damping. Estimated from 0.8 to 0.98 if left out of a damped trend.")
    initial_trend: float | None = None
    initial_seasonal: Items[float] | None = Field(None, description="For the phases of the first m values.")


@record
class EtsCandidate:
    """A form that was tried."""

    model: str
    delta_aicc: Figure
    """Its AICc less the lowest."""


@record
class EtsStatistics:
    """The fitted model, and the forms compared."""

    model: str
    """Such as ETS(M,Ad,M): error, trend and season."""
    sigma: Figure
    likelihood: Likelihood
    candidates: list[EtsCandidate]


def _label(row: EtsForm) -> str:
    return f"ETS({'AM'[row.relative]},{('N', 'A', 'Ad')[row.trend]},{'NA-M'[row.season]})"


def _trends(params: EtsParams) -> tuple[int, ...]:
    sloped = params.beta is not None or params.initial_trend is not None
    allowed = (DAMPED,) if params.phi is not None else (UNDAMPED, DAMPED) if sloped else (FLAT, UNDAMPED, DAMPED)
    if params.form and _TRENDS[params.form] not in allowed:
        raise invalid_params("form", f"The form {params.form} has no use for the beta, phi or initial_trend given.")
    return (_TRENDS[params.form],) if params.form else allowed


def _seasons(series: Series, params: EtsParams) -> tuple[int, ...]:
    period, starts = series.period, params.initial_seasonal
    if params.seasonality in (None, "none") and params.gamma is None and starts is None:
        if params.seasonality or period == 1 or series.count < max(2 * period, period + 6):
            return (NO_SEASON,)
        return (
            (NO_SEASON, ADDITIVE, STATE_SPACE)
            if series.lowest > 0 and params.error != "additive"
            else (NO_SEASON, ADDITIVE)
        )
    if params.seasonality == "none" or (starts is not None and params.seasonality is None):
        raise invalid_params("seasonality", "gamma and initial_seasonal need additive or multiplicative seasonality.")
    require_period(series, "A seasonal ETS model")
    series.require(period + 1, f"A season of {period}", "Send two whole cycles, or set seasonality to none.")
    if starts is not None and (len(starts) != period or (params.seasonality == "multiplicative" and min(starts) <= 0)):
        raise invalid_params("initial_seasonal", f"It needs {period} values, positive ones if multiplicative.")
    return (_SEASONS[params.seasonality],) if params.seasonality else (ADDITIVE, STATE_SPACE)[: 1 + (series.lowest > 0)]


def _given(params: EtsParams, alpha: float | None, scaling: Scaling, period: int) -> Floats:
    """In the kernels' terms, where β and γ are shares of their ranges."""
    given = gaps(SEASON + period)
    if (alpha, params.phi, params.initial_level, params.initial_trend, params.initial_seasonal) == (None,) * 5:
        return given
    if alpha is not None:
        beta, gamma = (np.nan if weight is None else weight for weight in (params.beta, params.gamma))
        given[:PHI] = alpha, beta / max(alpha, 1e-300), gamma / max(1 - alpha, 1e-300)
    for row, value in ((PHI, params.phi), (LEVEL, params.initial_level), (TREND, params.initial_trend)):
        given[row] = np.nan if value is None else value
    given[SEASON:] = params.initial_seasonal or np.nan
    form = Form(LINEAR, _SEASONS[params.seasonality or "none"], period, relative=False, begin=0, primed=False)
    return rescaled_point(form, given, scaling, True)


def _fit_family(series: Series, params: EtsParams, budget: Budget) -> tuple[Family, Scaling]:
    if "multiplicative" in (params.error, params.seasonality):
        series.require_positive("A multiplicative error or season", "Use additive ones.")
    errors = (_ERRORS[params.error],) if params.error else (0, 1)[: 1 + (series.lowest > 0)]
    seasons = _seasons(series, params)
    period = series.period if any(seasons) else 1
    listed = list_forms(_trends(params), seasons, errors, period)
    scaling = scaling_of(series.values, errors == (0,) and STATE_SPACE not in seasons)
    y, effort = scaled_values(series.values, scaling), _CHOOSING if len(listed[0]) > 1 else _SETTLING

    def fit_at(alpha: float | None) -> Family:
        family = Family.fit(y, period, listed, budget, effort, _given(params, alpha, scaling, period))
        if 1 < period <= LONGEST_REFINED_SEASON and params.initial_seasonal is None:
            seasonal = [index for index in family.aicc().argsort().tolist() if family.form(index).season]
            for index in seasonal[:REFINED_FORMS]:
                family.refine(index, effort, budget)
        return family

    low, high = params.beta or 0.0, 1 - (params.gamma or 0.0)
    if not low - 1e-12 <= (low if params.alpha is None else params.alpha) <= high + 1e-12:
        raise invalid_params("alpha", "The state-space weights need beta ≤ alpha ≤ 1 − gamma.")
    if params.alpha is not None or (params.beta is None and params.gamma is None):
        return fit_at(params.alpha), scaling
    # A fixed β or γ is a share that moves with α, so α is searched from outside.
    budget.require(27 * ets_seconds(series))
    for _ in range(3):
        alphas = np.linspace(low, high, 9).tolist()
        families = [fit_at(alpha) for alpha in alphas]
        best = int(np.argmin([family.aicc().min() for family in families]))
        low, high = alphas[max(best - 1, 0)], alphas[min(best + 1, 8)]
    return families[best], scaling


def _complete(params: EtsParams, row: EtsForm, point: Floats) -> EtsParams:
    alpha, beta, gamma, phi, level, slope = point[:SEASON].tolist()
    found: dict[str, Any] = {"alpha": alpha, "initial_level": level}
    found |= {
        "form": _TREND_WORDS[row.trend],
        "seasonality": _SEASON_WORDS[row.season],
        "error": _ERROR_WORDS[row.relative],
    }
    if row.trend:
        found |= {"beta": alpha * beta, "initial_trend": slope, "phi": phi if row.trend == DAMPED else None}
    if row.season:
        found |= {"gamma": (1 - alpha) * gamma, "initial_seasonal": point[SEASON:].tolist()}
    return params.model_copy(update={name: value for name, value in found.items() if getattr(params, name) is None})


def ets_seconds(series: Series) -> float:
    return 5e-4 + series.size * (3e-6 if series.period == 1 else 1.5e-5)


def fit_ets(series: Series, params: EtsParams, budget: Budget) -> Fit[EtsParams]:
    family, scaling = _fit_family(series, params, budget)
    best = int(family.penalised_aicc().argmin())
    if not np.isfinite(family.scores[best]):
        raise ForecastError(
            "search_failed", "Every candidate failed: the level reached zero. Use additive forms.", "/params"
        )
    row, parameters = family.form(best), int(family.parameters[best])
    trend, period = NO_TREND if row.trend == FLAT else LINEAR, family.period if row.season else 1
    form = Form(trend, row.season, period, bool(row.relative), begin=0, primed=False)
    point = rescaled_point(form, family.points[best, : SEASON + form.period], scaling, False)
    if row.season and (params.initial_seasonal, params.initial_level, params.initial_trend) == (None, None, None):
        normalise_season(form, point)
    smoothed, spent = Smoothed.run(form, series.values, point), max(min(parameters - 1, series.count - 1), 1)
    errors = smoothed.errors(0)

    def statistics() -> EtsStatistics:
        aicc = family.aicc()
        deviation = np.log(family.scores[best] / series.count) / 2 + np.log(scaling.scale)
        deltas = (aicc - aicc.min()).tolist()
        candidates = [EtsCandidate(_label(family.form(k)), deltas[k]) for k in aicc.argsort(kind="stable").tolist()]
        return EtsStatistics(
            _label(row),
            root_mean_square(errors.values, spent),
            likelihood(deviation, series.count, parameters),
            candidates,
        )

    return Fit(
        _complete(params, row, point),
        smoothed.fitted,
        lambda horizon: smoothed.predict(horizon, errors, spent, series.trailing_gaps, student_t=False),
        parameter_count=parameters - 1,
        dynamic_parameters=1 + (row.trend != FLAT) + (row.trend == DAMPED) + bool(row.season),
        components=smoothed.components,
        statistics=statistics,
        straight=row.trend == UNDAMPED,
        periods=(form.period,),
        innovations=errors.values,
    )
