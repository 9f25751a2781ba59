"""The members for long series. Each can forecast from any origin, with what was known by then."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import counted
from engine.families.auto.causal_seasons import Seasons, in_last_cycle
from engine.kernels.auto_running import running_mean

# From origins (the index of the last value seen) and steps ahead to forecasts.
Forecaster = Callable[[Ints, Ints], Floats]
LEVEL_SPANS, SLOPE_SPANS = (1, 3, 10, 40, 160, 640, 1e9), (3, 30, 300, 1e9)


@dataclass(frozen=True, eq=False)
class CausalMember:
    name: str
    description: str
    forecast: Forecaster


def _slopes(means: Floats, span: float) -> Floats:
    return running_mean(np.diff(means, prepend=means[0]), span)


def causal_members(x: Floats, periods: tuple[int, ...], seasons: Seasons) -> list[CausalMember]:
    def level(span: float) -> CausalMember:
        means = seasons.running(lambda adjusted: running_mean(adjusted, span))
        name, about = (
            ("mean", "the mean level")
            if span > x.size
            else (f"level-{span}", f"the level of about the last {counted(int(span), 'value')}")
        )
        return CausalMember(name, about, lambda origins, ahead: means[origins] + seasons.at(origins, ahead))

    def trend(span: float) -> CausalMember:
        lag = min(max(span / 10, 1), 10)
        means = seasons.running(lambda adjusted: running_mean(adjusted, lag))
        slopes = seasons.running(lambda adjusted: _slopes(running_mean(adjusted, lag), span))
        damping = 1 - 1 / (3 * span)
        name, about = (
            ("drift", "the mean change")
            if span > x.size
            else (f"trend-{span}", f"the trend of about the last {span} values")
        )

        def forecast(origins: Ints, ahead: Ints) -> Floats:
            return (
                means[origins]
                + slopes[origins] * (lag - 1 + (1 - damping**ahead) / (1 - damping))
                + seasons.at(origins, ahead)
            )

        return CausalMember(name, about, forecast)

    def repeats(period: int) -> list[CausalMember]:
        def last(origins: Ints, ahead: Ints) -> Floats:
            return x[in_last_cycle(origins, ahead, period)]

        def residual(origins: Ints, ahead: Ints) -> Floats:
            return seasons.adjusted(origins, in_last_cycle(origins, ahead, period)) + seasons.at(origins, ahead)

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
                residual,
            ),
        ]

    levels = [level(span) for span in LEVEL_SPANS if span < x.size / 2 or span == LEVEL_SPANS[-1]]
    trends = [trend(span) for span in SLOPE_SPANS if span < x.size / 2 or span == SLOPE_SPANS[-1]]
    return levels + trends + [member for period in periods for member in repeats(period)]
