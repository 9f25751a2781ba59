"""The route for long series and several seasons: members weighted by their own backtest on this series.

Every member uses only the past, so it can be scored at a thousand origins for the cost of one fit. Weights
and interval widths are found at steps 1, 2, 4, … and interpolated between.
"""

import numpy as np

from engine.core.arrays import Floats, Matrix, gaps
from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.auto.causal_members import CausalMember, causal_members
from engine.families.auto.causal_seasons import causal_seasons
from engine.families.auto.outcome import Z80, Z95, Outcome, from_widths, list_members
from engine.kernels.auto_running import least_variance_weights
from engine.kernels.summaries import magnitude
from engine.patterns.gap_filling import filled

MOST_ORIGINS = 1500
RIDGE = 0.03
# A backtest of this many independent windows counts as much as the prior.
PRIOR_WINDOWS, PRIOR_MEMBERS = 12, ("level-10", "level-40")


def _prior(members: list[CausalMember], errors: Matrix) -> Floats:
    """That the recent level lasts, or that the last cycle repeats, whichever missed by less."""
    names = np.array([member.name for member in members])
    level = np.isin(names, PRIOR_MEMBERS) / len(PRIOR_MEMBERS)
    repeats = [1.0 * (names == name) for name in names if name.startswith("seasonal-naive")]
    return min([level, *repeats], key=lambda weights: np.abs(weights @ errors).sum())


def _toward_prior(weights: Floats, members: list[CausalMember], errors: Matrix, windows: float) -> Floats:
    """The further, the fewer the independent windows and the less the fitted weights gained."""
    prior = _prior(members, errors)
    gain = min(np.abs(weights @ errors).sum() / (np.abs(prior @ errors).sum() + 1e-300), 1.0)
    doubt = PRIOR_WINDOWS / (PRIOR_WINDOWS + windows) * gain**2
    return np.asarray((1 - doubt) * weights + doubt * prior)


def _backtest(members: list[CausalMember], actual: Floats, first: int, ahead: int) -> tuple[Floats, Floats]:
    """The weights at one step ahead, and the blend's distances below and above at 80% and 95%."""
    targets = first + ahead + np.flatnonzero(np.isfinite(actual[first + ahead :]))
    origins = targets[np.linspace(0, targets.size - 1, min(targets.size, MOST_ORIGINS)).astype(np.int64)] - ahead
    errors = actual[origins + ahead] - np.array([member.forecast(origins, np.array([ahead])) for member in members])
    weights, recency = np.full(len(members), 1 / len(members)), np.linspace(0, 1, origins.size + 1)[1:] ** 2
    for _ in range(2):
        # Dividing by the error's size turns least squares into something near least absolute error.
        sizes = np.abs(weights @ errors)
        products = errors * (recency / (sizes + sizes.mean() + 1e-300)) @ errors.T
        products[np.diag_indices(len(members))] *= 1 + RIDGE
        weights = least_variance_weights(products / (products.trace() + 1e-300) + 1e-14 * np.eye(len(members)))
    weights = _toward_prior(weights, members, errors, targets.size / ahead)
    blended = weights @ errors
    both = np.quantile(np.abs(blended), [0.8, 0.8, 0.95, 0.95])
    sided = np.quantile(blended - np.median(blended), [0.1, 0.9, 0.025, 0.975]) * [-1, 1, -1, 1]
    # Overlapping windows hold few independent errors, and the weights were fitted to those few.
    return weights, (both + sided) / 2 * (1 + min(3 * ahead / targets.size, 0.5))


def _prefers_logs(y: Floats) -> bool:
    """Where the size of the changes grows at least with the root of the level."""
    if y.min() <= 0 or y.max() < 1.5 * y.min():
        return False
    changes, logs = np.abs(np.diff(y)).mean(), np.log(y)
    return bool(np.abs(np.diff(logs)).mean() * np.exp(logs.mean()) < 0.98 * changes)


def stack(series: Series, horizon: int, budget: Budget) -> Outcome:
    periods = tuple(sorted(period for period in series.periods if period > 1))
    budget.require(1e-2 + 1e-6 * series.size * (1 + len(periods)) + 2e-6 * horizon)
    unit = magnitude(series.values)
    y = filled(series.values / unit, periods)
    on_logs = _prefers_logs(y)
    x = np.log(y) if on_logs else y - y[0]
    longest, actual = max(periods, default=1), np.where(series.present, x, np.nan)
    known = causal_seasons(x, periods, budget)
    members, first = causal_members(x, periods, known), known.first_origin
    ahead, furthest = np.arange(1, horizon + 1), max((x.size - first) // 4, 1)
    anchors = [2**power for power in range(min((horizon - 1).bit_length() + 1, furthest.bit_length()))]
    found: Matrix = np.array([np.concatenate(_backtest(members, actual, first, anchor)) for anchor in anchors])
    found[:, -4:] = np.maximum.accumulate(found[:, -4:])
    table = np.array([np.interp(np.log(ahead), np.log(anchors), column) for column in found.T])
    weights, widths = table[:-4], table[-4:]
    if len(anchors) > 2 and horizon > anchors[-1]:
        growth = np.log(found[-1, -4:].sum() / found[-3, -4:].sum()) / np.log(4)
        widths *= np.maximum(ahead / anchors[-1], 1) ** np.clip(np.nan_to_num(growth), 0.1, 0.75)
    widths[2:] = np.maximum(widths[2:], widths[:2] * (1 + Z95 / Z80) / 2)
    forecasts = np.array([member.forecast(np.array([x.size - 1]), ahead) for member in members])
    origins, fitted = np.arange(longest, x.size - 1), gaps(x.size)
    fitted[origins + 1] = sum(
        weight * member.forecast(origins, ahead[:1])
        for member, weight in zip(members, weights[:, 0], strict=True)
        if weight
    )
    fitted[: origins[0] + 1] = np.where(series.present, np.nan, x)[: origins[0] + 1]

    # A trend in logarithms must not compound without end.
    highest = x.max() + max(np.ptp(x), 3.0)

    def restore(values: Floats) -> Floats:
        return np.asarray(unit * (np.exp(np.minimum(values, highest)) if on_logs else values + y[0]))

    mean = (weights * forecasts).sum(axis=0)
    seasons = " and ".join(f"a season of {period}" for period in periods) or "no season"
    return Outcome(
        "stack",
        restore(fitted),
        from_widths(mean, widths).transformed(restore, restore(mean) if on_logs else unit),
        lambda: list_members(
            {member.name: member.description for member in members}, weights.mean(axis=1), restore(forecasts)
        ),
        f"With {series.count} values and {seasons}, the weights are those that did best in a backtest on this series",
        periods or (1,),
    )
