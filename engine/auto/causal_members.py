"""The members for long series. Each can forecast from any origin, with what was known by then."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.causal import running_mean, running_season
from engine.kernels.neighbours import cycle_level

# From origins (the index of the last value seen) and steps ahead to forecasts.
Forecaster = Callable[[Ints, Ints], Floats]
RECENT_CYCLES, RECENT_POINTS = 8, 3000
LEVEL_SPANS, SLOPE_SPANS = (1, 3, 10, 40, 160, 640, 1e9), (3, 30, 300, 1e9)


@dataclass(frozen=True, eq=False)
class CausalMember:
    name: str
    description: str
    forecast: Forecaster


def _in_last_cycle(origins: Ints, ahead: Ints, period: int) -> Ints:
    return origins + (ahead - 1) % period + 1 - period


def _best_season(x: Floats, period: int, steady: bool) -> Floats:
    """The memory, smoothing and shrinkage that best foresaw the recent cycles."""
    deviations = x - cycle_level(x, period)
    scored = slice(max(period + x.size % period, x.size - max(RECENT_CYCLES * period, RECENT_POINTS)), x.size)
    halves = [0, *(half for half in (period // 100, period // 40, period // 16) if half > 1)]
    best: Floats = np.zeros(x.size + period)
    least = np.inf
    for memory in (1e9,) if steady else (1e9, 12.0, 5.0, 2.5):
        for half in halves:
            season = running_season(deviations, period, memory, half)
            own = season[scored]
            share = min(max(float(own @ deviations[scored] / (own @ own + 1e-300)), 0.0), 1.0)
            if (error := np.abs(deviations[scored] - share * own).sum()) < least:
                best, least = season * share, error
    return best


def causal_members(x: Floats, periods: tuple[int, ...]) -> list[CausalMember]:
    nested = [period for period in periods if any(other > period and other % period == 0 for other in periods)]
    # A season inside a longer one is first held steady, and adapts once the longer one is out.
    adjusted, seasons, passes = x, [], [*periods, *nested]
    for number, period in enumerate(passes):
        seasons.append(_best_season(adjusted, period, number < len(periods) and period in nested))
        adjusted = adjusted - seasons[-1][: x.size]

    def season(origins: Ints, ahead: Ints) -> Floats:
        total = np.zeros(ahead.size)
        for row, period in zip(seasons, passes, strict=True):
            total = total + row[_in_last_cycle(origins, ahead, period) + period]
        return total

    def level(span: float) -> CausalMember:
        means = running_mean(adjusted, span)
        name, about = (
            ("mean", "the mean level")
            if span > x.size
            else (f"level-{span}", f"the level of about the last {span} value(s)")
        )
        return CausalMember(name, about, lambda origins, ahead: means[origins] + season(origins, ahead))

    def trend(span: float) -> CausalMember:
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

        return CausalMember(name, about, forecast)

    def repeats(period: int) -> list[CausalMember]:
        def last(origins: Ints, ahead: Ints) -> Floats:
            return x[_in_last_cycle(origins, ahead, period)]

        return [
            CausalMember(f"seasonal-naive-{period}", f"the last cycle of {period}, repeated", last),
            CausalMember(
                f"seasonal-shift-{period}",
                f"the last cycle of {period}, moved to the present level",
                lambda origins, ahead: last(origins, ahead) + x[origins] - x[origins - period],
            ),
            CausalMember(
                f"seasonal-residual-{period}",
                f"the seasons, with the last {period} deviations from them",
                lambda origins, ahead: adjusted[_in_last_cycle(origins, ahead, period)] + season(origins, ahead),
            ),
        ]

    levels = [level(span) for span in LEVEL_SPANS if span < x.size / 2 or span == LEVEL_SPANS[-1]]
    trends = [trend(span) for span in SLOPE_SPANS if span < x.size / 2 or span == SLOPE_SPANS[-1]]
    return levels + trends + [member for period in periods for member in repeats(period)]
