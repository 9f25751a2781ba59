"""A curve that goes on from the recent rate, at the decline of the present regime.

Real output wanders with workovers, new wells and constraints. The rougher it is, the less its recent slope says,
and the more the decline is taken from the whole history.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from engine.contract.dependence import Linear
from engine.contract.distribution import Prediction, student
from engine.core.arrays import Floats, Matrix, median
from engine.core.budget import Budget
from engine.core.errors import ForecastError
from engine.families.decline.curve import HIGHEST_B, Curve, Decline
from engine.families.decline.regime import NORMAL_MEDIAN, USUAL_B, Regime, huber_weights
from engine.families.decline.textbook import not_declining, textbook_decline
from engine.families.regression.table import Regression, summarise, tested
from engine.patterns.gap_filling import bridged

# The sizes below were chosen on the earlier hold-outs of benchmarks/wells.py.
LONGEST_LAG, RECENT_SHARE, LARGEST_JUMP = 12, 2 / 3, 4.0
SHARE_OF_FITTED, SPREAD_OF_USUAL_DECLINE, LEAST_SHARE_OF_USUAL = 0.75, 0.4, 0.25
CHANGE_OF_DECLINE, CHANGE_OF_B, FREEDOM = 0.3, 0.2, 8.0
# The reserves are drawn from normal variables, stretched to the forecast's Student-t at P90 and P10.
WIDENING_AT_P10 = float(stdtrit(FREEDOM, 0.9) / ndtri(0.9))
LEAST_FALL, LATEST_VALUES, VALUES_IN_MEAN, SHARE_OF_MEAN = 0.05, 5, 12, 0.5


class _Estimate(NamedTuple):
    value: float
    error: float


def _bend_variance(logs: Floats, lag: int) -> float:
    sizes = np.abs(logs[2 * lag :] - 2 * logs[lag:-lag] + logs[: -2 * lag])
    return float(np.minimum(sizes, LARGEST_JUMP * median(sizes) / NORMAL_MEDIAN).mean() ** 2 * np.pi / 2)


def _wander(logs: Floats) -> float:
    """The variance that each period adds to the level for good. Second differences leave the decline out."""
    recent = logs[int(logs.size * (1 - RECENT_SHARE)) :]
    lag = min(LONGEST_LAG, recent.size // 4)
    return max(_bend_variance(recent, lag) - _bend_variance(recent, 1), 0.0) / (2 * lag - 2) if lag > 1 else 0.0


def _usual_decline(all_logs: Floats, budget: Budget) -> float:
    """At the end of a usual hyperbola: mostly one fitted to it all, partly one from the first rate to the last."""
    times = np.flatnonzero(all_logs == all_logs)
    logs = all_logs[times]
    fall = float(logs[0]) - median(logs[-min(LATEST_VALUES, logs.size // 2) :])
    if fall <= 0:
        raise not_declining("The series does not fall from the start of the decline")
    between_ends = float(-np.expm1(-USUAL_B * max(fall, LEAST_FALL)) / (USUAL_B * (times[-1] - times[0])))
    try:
        fitted = float(textbook_decline(all_logs[: times[-1] + 1], USUAL_B, budget).curve.decline)
    except ForecastError:
        return between_ends
    return SHARE_OF_FITTED * fitted + (1 - SHARE_OF_FITTED) * between_ends


def _recent_level(lifted: Floats, regime: Regime, wander: float, trust: float) -> _Estimate:
    """Smooths the regime's values, each carried along the curve to the present, as fast as the level wanders."""
    ratio = wander / regime.noise**2
    gain = 2 / (1 + np.sqrt(1 + 4 / ratio)) if ratio else 0.0
    weights = (1 - gain) ** np.arange(lifted.size)[::-1] * huber_weights(regime.residuals, regime.noise)
    smoothed = float(weights @ lifted / weights.sum())
    # In rough output the poor periods come again, so a plain mean, which counts them in full, has a share.
    excess = float(np.log(np.exp(lifted[-VALUES_IN_MEAN:] - smoothed).mean()))
    return _Estimate(smoothed + SHARE_OF_MEAN * (1 - trust) * excess, regime.noise / float(weights.sum()) ** 0.5)


def anchored_decline(all_logs: Floats, regime: Regime, b_is_given: bool, budget: Budget) -> Decline:
    times = np.flatnonzero(all_logs == all_logs).astype(np.float64)
    logs, idle, own = all_logs[all_logs == all_logs], all_logs.size - 1 - times[-1], slice(regime.first, None)
    usual, wander = _usual_decline(all_logs, budget), _wander(logs)
    doubt, prior = regime.decline_error**2 + wander / regime.residuals.size, (SPREAD_OF_USUAL_DECLINE * usual) ** 2
    trust = prior / (prior + doubt)
    decline = trust * max(regime.decline, LEAST_SHARE_OF_USUAL * usual) + (1 - trust) * usual
    b = regime.b if b_is_given else trust * regime.b + (1 - trust) * USUAL_B
    fitted = logs[own] - regime.residuals
    lifted = regime.residuals + fitted[-1] + (decline - regime.decline) * (times[own] - times[-1])
    level, decline_error = _recent_level(lifted, regime, wander, trust), (trust * doubt) ** 0.5
    # The decline is not only unknown, but may change.
    share_unknown = float(np.hypot(decline_error / decline, CHANGE_OF_DECLINE))
    seen = Curve(level.value, decline, b)
    curve = Curve(level.value - float(seen.fall(idle)), decline / (1 + b * decline * idle), b)

    def predict_logs(ahead: Floats) -> Prediction:
        falls, unseen = seen.fall(ahead + idle), level.error**2 + wander * idle
        shared = np.column_stack([np.full(ahead.size, unseen**0.5), share_unknown * falls])
        errors = np.sqrt(regime.noise**2 + wander * ahead + (shared**2).sum(axis=1))
        impulse = np.sqrt(wander + regime.noise**2 * (ahead == 1))
        return student(level.value - falls, errors, FREEDOM, lambda: Linear(impulse, shared))

    def plausible(normals: Matrix, periods: float) -> Curve:
        normals = normals * WIDENING_AT_P10
        # A wandering level's mean over a time has a third of the variance that it ends with.
        error = (level.error**2 + wander * (idle + periods / 3)) ** 0.5
        exponents = b if b_is_given else np.clip(b + CHANGE_OF_B * normals[:, 2], 0.0, HIGHEST_B)
        declines = curve.decline * np.exp(share_unknown * normals[:, 1])
        return Curve(curve.level + error * normals[:, 0], declines, exponents)

    def table() -> Regression:
        estimates, errors = np.array([curve.level, curve.decline]), np.array([level.error, decline_error])
        rows = tested(["log_initial_rate", "decline_rate"], estimates, errors, fitted.size - 2)
        return summarise(rows, logs[own], fitted, on_logs=True)

    # Before the regime nothing is fitted, and a gap is only bridged.
    start, log_fitted = int(times[regime.first]), np.where(np.isnan(all_logs), bridged(all_logs), np.nan)
    log_fitted[start:] = np.interp(np.arange(start, all_logs.size), times[own], fitted)
    log_fitted[int(times[-1]) :] -= seen.fall(np.arange(idle + 1))
    rate, slowed = float(np.exp(curve.level)), float(curve.decline)
    return Decline(curve, start, rate, slowed, log_fitted, predict_logs, plausible, table, 3 - b_is_given)
