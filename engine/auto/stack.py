"""The route for long series and several seasons: members weighted by their own backtest on this series.

Every member uses only the past, so it can be scored at a thousand origins for the cost of one fit. Weights
and interval widths are found at steps 1, 2, 4, … and interpolated between.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.analysis.filling import filled
from engine.arrays import Floats, Ints, Matrix, gaps
from engine.auto.outcome import Z80, Z95, Outcome, from_widths, list_members
from engine.budget import Budget
from engine.kernels.causal import least_variance_weights, running_mean, running_season
from engine.kernels.neighbours import cycle_level
from engine.kernels.summaries import magnitude
from engine.series import Series

# From origins (the index of the last value seen) and steps ahead to forecasts.
Forecaster = Callable[[Ints, Ints], Floats]
MOST_ORIGINS, RECENT_CYCLES, RECENT_POINTS = 1500, 8, 3000
LEVEL_SPANS, SLOPE_SPANS = (1, 3, 10, 40, 160, 640, 1e9), (3, 30, 300, 1e9)
RIDGE = 0.03


@dataclass(frozen=True, eq=False)
class _Member:
    name: str
    description: str
    forecast: Forecaster


def _in_last_cycle(origins: Ints, ahead: Ints, period: int) -> Ints:
    return origins + (ahead - 1) % period + 1 - period


def _best_season(x: Floats, period: int, nested: bool) -> Floats:
    """The memory, smoothing and shrinkage that best foresaw the recent cycles."""
    deviations = x - cycle_level(x, period)
    scored = slice(max(period + x.size % period, x.size - max(RECENT_CYCLES * period, RECENT_POINTS)), x.size)
    halves = [0, *(half for half in (period // 100, period // 40, period // 16) if half > 1)]
    best: Floats = np.zeros(x.size + period)
    least = np.inf
    # A season inside a longer one stays steady, and leaves the longer one to adapt.
    for memory in (1e9,) if nested else (1e9, 12.0, 5.0, 2.5):
        for half in halves:
            season = running_season(deviations, period, memory, half)
            own = season[scored]
            share = min(max(float(own @ deviations[scored] / (own @ own + 1e-300)), 0.0), 1.0)
            if (error := np.abs(deviations[scored] - share * own).sum()) < least:
                best, least = season * share, error
    return best


def _members(x: Floats, periods: tuple[int, ...]) -> list[_Member]:
    adjusted, seasons = x, []
    for period in periods:
        seasons.append(_best_season(adjusted, period, any(other > period and other % period == 0 for other in periods)))
        adjusted = adjusted - seasons[-1][: x.size]

    def season(origins: Ints, ahead: Ints) -> Floats:
        total = np.zeros(ahead.size)
        for row, period in zip(seasons, periods, strict=True):
            total = total + row[_in_last_cycle(origins, ahead, period) + period]
        return total

    def level(span: float) -> _Member:
        means = running_mean(adjusted, span)
        name, about = (
            ("mean", "the mean level")
            if span > x.size
            else (f"level-{span}", f"the level of about the last {span} value(s)")
        )
        return _Member(name, about, lambda origins, ahead: means[origins] + season(origins, ahead))

    def trend(span: float) -> _Member:
        lag = min(max(span / 10, 1), 10)
        means = running_mean(adjusted, lag)
        slopes, damping = running_mean(np.diff(means, prepend=means[0]), span), 1 - 1 / (3 * span)
        name, about = (
            ("drift", "the mean change")
            if span > x.size
            else (f"trend-{span}", f"the trend of about the last {span} values")
        )

        def forecast(origins: Ints, ahead: Ints) -> Floats:
            return (
                means[origins]
                + slopes[origins] * (lag - 1 + (1 - damping**ahead) / (1 - damping))
                + season(origins, ahead)
            )

        return _Member(name, about, forecast)

    def repeats(period: int) -> list[_Member]:
        def last(origins: Ints, ahead: Ints) -> Floats:
            return x[_in_last_cycle(origins, ahead, period)]

        return [
            _Member(f"seasonal-naive-{period}", f"the last cycle of {period}, repeated", last),
            _Member(
                f"seasonal-shift-{period}",
                f"the last cycle of {period}, moved to the present level",
                lambda origins, ahead: last(origins, ahead) + x[origins] - x[origins - period],
            ),
            _Member(
                f"seasonal-residual-{period}",
                f"the seasons, with the last {period} deviations from them",
                lambda origins, ahead: adjusted[_in_last_cycle(origins, ahead, period)] + season(origins, ahead),
            ),
        ]

    levels = [level(span) for span in LEVEL_SPANS if span < x.size / 2 or span == LEVEL_SPANS[-1]]
    trends = [trend(span) for span in SLOPE_SPANS if span < x.size / 2 or span == SLOPE_SPANS[-1]]
    return levels + trends + [member for period in periods for member in repeats(period)]


def _backtest(members: list[_Member], actual: Floats, first: int, ahead: int) -> tuple[Floats, Floats]:
    """The weights at one step ahead, and the blend's distances below and above at 80% and 95%."""
    targets = first + ahead + np.flatnonzero(np.isfinite(actual[first + ahead :]))
    origins = targets[np.linspace(0, targets.size - 1, min(targets.size, MOST_ORIGINS)).astype(np.int64)] - ahead
    errors = actual[origins + ahead] - np.array([member.forecast(origins, np.array([ahead])) for member in members])
    weights = np.full(len(members), 1 / len(members))
    for _ in range(2):
        # Dividing by the error's size turns least squares into something near least absolute error.
        sizes = np.abs(weights @ errors)
        products = errors / (sizes + sizes.mean() + 1e-300) @ errors.T
        products[np.diag_indices(len(members))] *= 1 + RIDGE
        weights = least_variance_weights(products / (products.trace() + 1e-300) + 1e-14 * np.eye(len(members)))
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
    members = _members(x, periods)
    first = max(
        longest + min(x.size % longest, longest // 2), x.size // 5, x.size - max(RECENT_CYCLES * longest, RECENT_POINTS)
    )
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

    def restore(values: Floats) -> Floats:
        # A trend in logarithms must not compound without end.
        highest = x.max() + max(np.ptp(x), 3.0)
        return np.asarray(unit * (np.exp(np.minimum(values, highest)) if on_logs else values + y[0]))

    mean = (weights * forecasts).sum(axis=0)
    seasons = f"season(s) of {' and '.join(map(str, periods))}" if periods else "no season"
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
