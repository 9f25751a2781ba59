"""The fitted members for a series of ordinary length. The light ones are in `engine.kernels.auto_short`."""

import functools
from itertools import starmap
from typing import NamedTuple

from engine.core.arrays import Flag, Floats, IntMatrix
from engine.families.smoothing.family import ERRORS, SEASONS, TRENDS, list_forms
from engine.kernels.auto_arima import fixed_arima
from engine.kernels.auto_members import spread_buckets
from engine.kernels.auto_short import Workings, aggregates, theta
from engine.kernels.ets_family import EtsFacts, averaged_ets
from engine.kernels.ets_forms import EtsForm
from engine.kernels.smoothing_recursion import ADDITIVE, NO_SEASON

LONGEST_ARIMA_SEASON = 24
# A form's descent ends with the step that gains less than this in AICc, and less than this share of its squares.
SLIGHT_GAIN, SLIGHT_SHARE = 2.0, 0.03
_ADDITIVE_FORMS = list_forms(TRENDS, (NO_SEASON,), (0,), 1)


class Arima(NamedTuple):
    path: Floats
    first_term: float
    last_term: float


def _tolerance(y: Floats) -> float:
    return min(SLIGHT_GAIN / y.size, SLIGHT_SHARE)


@functools.cache
def _forms(period: int, positive: bool, both_errors: bool) -> tuple[IntMatrix, Floats]:
    """Where seasons compete, each has only the errors that suit it: the others would cost much and add little."""
    seasons = (NO_SEASON,) if period == 1 else SEASONS if positive else (NO_SEASON, ADDITIVE)
    forms, parameters = list_forms(TRENDS, seasons, ERRORS[: 1 + positive], period)
    kept = [both_errors or form.relative == (positive and form.season != ADDITIVE) for form in starmap(EtsForm, forms)]
    return forms[kept], parameters[kept]


def ets(known: Workings, y: Floats, seasonal: bool, stop: Flag) -> tuple[Floats, Floats, EtsFacts]:
    """The path, its standard errors and what the gate is told of the forms."""
    # A trend that turns within a few months is noise. Between years it need not be.
    highest_beta, period = 0.1 if known.period > 1 else 0.5, known.period if seasonal else 1
    forms = _forms(period, known.positive, not known.seasonal)
    return averaged_ets(y, 0.0, period, forms, _tolerance(y), highest_beta, known.horizon, stop)


def _additive_ets(z: Floats, highest_beta: float, horizon: int, stop: Flag) -> Floats:
    return averaged_ets(z, z.item(0), 1, _ADDITIVE_FORMS, _tolerance(z), highest_beta, horizon, stop)[0]


def ets_adjusted(known: Workings, stop: Flag) -> Floats:
    """With no season to take off it would be the first member again, so standard Theta takes its place."""
    if known.seasonal:
        return ets(known, known.adjusted, False, stop)[0]
    return theta(known.adjusted, known.horizon, False)[0]


def ets_on_logs(known: Workings, stop: Flag) -> Floats:
    adjusted = known.z - known.recent_season[: known.z.size]
    return _additive_ets(adjusted, 0.1 if known.period > 1 else 0.3, known.horizon, stop) + known.recent_season


def short_aggregates(known: Workings, stop: Flag) -> Floats:
    means, bucket, ahead = aggregates(known.adjusted, max(known.cycle // 4, 2), known.horizon)
    return spread_buckets(_additive_ets(means, 0.3, ahead, stop)[-ahead:], bucket, known.z.size, known.horizon)


def arima_on_logs(known: Workings, stop: Flag) -> Arima:
    if known.seasonal and known.period <= LONGEST_ARIMA_SEASON:
        return Arima(*fixed_arima(known.z, known.period, known.horizon, stop))
    path, *terms = fixed_arima(known.steady, 1, known.horizon, stop)
    return Arima(path + known.season, *terms)
