"""The members for long series. Each gives a row of forecasts for every origin, from what was known by then.

A new member is one function and one line in `LONG_MEMBERS`; the gate must then be trained again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Matrix
from engine.families.auto.hindsight import MOST_YEARS, Hindsight, Profile, Year
from engine.kernels.auto_analogues import analogue_paths, own_cycle, typical_year_paths
from engine.kernels.auto_profiles import (
    autoregressive_paths,
    level_paths,
    repeated_paths,
    rescaled_paths,
    residual_paths,
    trend_paths,
)
from engine.kernels.auto_shifts import shifted_paths

Forecaster = Callable[[Hindsight], Matrix]
FRESH, WEEKLY, STEADY = Profile(False, 4, 0.55), Profile(False, 7, 0.0), Profile(False, 28, 0.92, 0.02)
FRESH_LONG, STEADY_LONG = Profile(True, 4, 0.65), Profile(True, 8, 0.0, 0.01)
REALIGNED = Profile(False, 8, 0.8, may_slip=True)
LAST_YEAR, ALL_YEARS = Year(1), Year(MOST_YEARS, drift=False)
SMOOTH_YEAR, SMOOTH_YEARS, CLIMATE = Year(1, 15), Year(MOST_YEARS, 15), Year(MOST_YEARS, 45, drift=False)
SHIFT_CYCLES, SHIFT_SPANS = 8, (48, 400)
LONGEST_SPAN, LONGEST_AUTOREGRESSION = 4000, 600


class LongMember(NamedTuple):
    name: str
    description: str
    forecast: Forecaster


def _span(past: Hindsight, cycles: float) -> int:
    """Past three cycles, spans are counted in long cycles, so that those even out too."""
    rhythm = past.rhythm
    steps = cycles * rhythm.cycle if cycles < 3 else cycles / 3 * rhythm.long_cycle
    return min(max(round(steps), 1), max(LONGEST_SPAN, rhythm.long))


def level(profile: Profile | None, cycles: float, robust: bool = False) -> Forecaster:
    return lambda past: level_paths(
        past.z, past.figures(profile), past.origins, past.horizon, _span(past, cycles), robust
    )


def trend(profile: Profile, cycles: float, anchor: float, fading_cycles: float = np.inf) -> Forecaster:
    def forecast(past: Hindsight) -> Matrix:
        spans, damping = (_span(past, cycles), _span(past, anchor)), 1 - 1 / (fading_cycles * past.rhythm.cycle)
        return trend_paths(past.z, past.figures(profile), past.origins, past.horizon, *spans, damping)

    return forecast


def autoregression(profile: Profile, cycles: float, changes: bool = False) -> Forecaster:
    def forecast(past: Hindsight) -> Matrix:
        span = min(_span(past, cycles), LONGEST_AUTOREGRESSION)
        return autoregressive_paths(past.z, past.figures(profile), past.origins, past.horizon, span, changes)

    return forecast


def residuals(cycles: int) -> Forecaster:
    return lambda past: residual_paths(
        past.z, past.figures(STEADY_LONG), past.origins, past.horizon, past.rhythm.short, cycles
    )


def rescaled(profile: Profile, cycles: float) -> Forecaster:
    return lambda past: rescaled_paths(past.z, past.figures(profile), past.origins, past.horizon, _span(past, cycles))


def shift_span(past: Hindsight) -> int:
    return min(max(SHIFT_CYCLES * past.rhythm.cycle, SHIFT_SPANS[0]), SHIFT_SPANS[1])


def since_shift(profile: Profile | None) -> Forecaster:
    return lambda past: shifted_paths(past.z, past.figures(profile), past.origins, past.horizon, shift_span(past))


def repeated(long: bool, cycles: int, growing_cycles: float = 0.0) -> Forecaster:
    def forecast(past: Hindsight) -> Matrix:
        period, growing = past.rhythm.long if long else past.rhythm.short, _span(past, growing_cycles)
        return repeated_paths(past.z, past.origins, past.horizon, period, cycles, growing * bool(growing_cycles))

    return forecast


def repeated_own_cycle(past: Hindsight) -> Matrix:
    return repeated_paths(past.z, past.origins, past.horizon, own_cycle(past.z), 7, 0)


def analogues(cycles: float, shifted: bool) -> Forecaster:
    def forecast(past: Hindsight) -> Matrix:
        window = max(round(cycles * past.rhythm.cycle), round(cycles * 14), 4)
        return analogue_paths(past.z, past.origins, past.horizon, past.rhythm.short, window, shifted)

    return forecast


def yearly(reading: Year, cycles: float, robust: bool = False) -> Forecaster:
    """Earlier years at these dates, moved by how far the last values stand from them."""

    def forecast(past: Hindsight) -> Matrix:
        if not past.rhythm.year:
            return np.full((past.origins.size, past.horizon), np.nan)
        year, figures = past.year(reading), past.figures(STEADY_LONG if reading.smoothed_days else None)
        rest = level_paths(
            past.z - year[: past.z.size], figures, past.origins, past.horizon, _span(past, cycles), robust
        )
        return np.asarray(rest + year[past.origins[:, None] + np.arange(past.horizon)])

    return forecast


def typical_year(smoothed_days: float, cycles: float) -> Forecaster:
    """A median of the years, which one odd year cannot move."""

    def forecast(past: Hindsight) -> Matrix:
        if not past.rhythm.year:
            return np.full((past.origins.size, past.horizon), np.nan)
        (source, lags), span = past.earlier(Year(MOST_YEARS, smoothed_days)), _span(past, cycles)
        figures = past.figures(STEADY_LONG if smoothed_days else None)
        moves = typical_year_paths(source, past.origins, past.horizon, lags, span)
        return moves + level_paths(past.z, figures, past.origins, past.horizon, span, False)

    return forecast


LONG_MEMBERS = (
    LongMember("level", "the usual season around the last cycle's level", level(STEADY_LONG, 1)),
    LongMember("level-last", "the usual season from the last value", level(STEADY_LONG, 0)),
    LongMember("level-short", "the usual season from the last few values", level(STEADY_LONG, 0.3)),
    LongMember("level-median", "the usual season around the median of recent cycles", level(STEADY_LONG, 3, True)),
    LongMember("level-long", "the usual season around the median of many cycles", level(STEADY_LONG, 12, True)),
    LongMember("mean", "the usual season around the long-run mean", level(STEADY_LONG, 60)),
    LongMember("fresh-long-last", "the latest long cycles from the last value", level(FRESH_LONG, 0)),
    LongMember("fresh-long", "the latest long cycles around their level", level(FRESH_LONG, 3)),
    LongMember("steady-last", "the smoothed short season from the last value", level(STEADY, 0)),
    LongMember("steady-short", "the smoothed short season from the latest median", level(STEADY, 0.5, True)),
    LongMember("steady", "the smoothed short season around the last two cycles' level", level(STEADY, 2)),
    LongMember("steady-long", "the smoothed short season around the level of many cycles", level(STEADY, 6)),
    LongMember("typical", "the typical recent cycle around the last one's median", level(WEEKLY, 1, True)),
    LongMember("fresh-last", "the latest cycles from the last value", level(FRESH, 0)),
    LongMember("fresh", "the latest cycles around the last one's level", level(FRESH, 1)),
    LongMember("realigned", "recent cycles, moved into step, around the last one's level", level(REALIGNED, 1)),
    LongMember("realigned-short", "recent cycles, moved into step, from the last values", level(REALIGNED, 0.3)),
    LongMember("naive", "the last value", level(None, 0)),
    LongMember("median-short", "the median of the latest values", level(None, 0.4, True)),
    LongMember("median", "the median of the last two cycles", level(None, 2, True)),
    LongMember("since-shift", "the usual season around the level since the last shift", since_shift(STEADY_LONG)),
    LongMember("median-since-shift", "the median since the last shift", since_shift(None)),
    LongMember("local-trend", "the latest trend, damped", trend(STEADY_LONG, 1, 0.3, 1)),
    LongMember("recent-trend", "the trend of recent cycles, damped", trend(FRESH_LONG, 6, 0.5, 20)),
    LongMember("drift", "the long-run trend from the last value", trend(STEADY_LONG, 60, 0)),
    LongMember("line", "the long-run trend line", trend(STEADY_LONG, 120, 12)),
    LongMember("autoregression", "an autoregression around the usual season", autoregression(STEADY_LONG, 24)),
    LongMember("autoregression-short", "an autoregression around the short season", autoregression(STEADY, 6)),
    LongMember("momentum", "an autoregression of the adjusted changes", autoregression(STEADY_LONG, 24, True)),
    LongMember("residual", "the usual season, with the last cycle's deviations from it", residuals(1)),
    LongMember("residuals", "the usual season, with the last three cycles' deviations from it", residuals(3)),
    LongMember("rescaled", "the usual season at its recent strength", rescaled(STEADY_LONG, 2)),
    LongMember("rescaled-short", "the smoothed short season at its latest strength", rescaled(STEADY, 1)),
    LongMember("seasonal-naive", "the last cycle, repeated", repeated(False, 1)),
    LongMember("seasonal-naive-long", "the last long cycle, repeated", repeated(True, 1)),
    LongMember("seasonal-median", "each phase's median over the last seven cycles", repeated(False, 7)),
    LongMember("seasonal-median-long", "each phase's median over the last four long cycles", repeated(True, 4)),
    LongMember("seasonal-growth", "the last cycle, with the recent growth", repeated(False, 1, 3)),
    LongMember("seasonal-shift", "the last long cycle, moved to the present level", repeated(True, 1, 1)),
    LongMember("own-cycle", "the cycle at which the latest values repeat best", repeated_own_cycle),
    LongMember("analogues", "what followed the most similar past stretches", analogues(1, False)),
    LongMember("analogues-shifted", "what followed past stretches of the same shape", analogues(2, True)),
    LongMember("analogues-short", "what followed past moments like the present", analogues(0.25, True)),
    LongMember("last-year", "last year at these dates, moved to the present level", yearly(LAST_YEAR, 1, True)),
    LongMember("last-year-long", "last year at these dates, with the change since", yearly(LAST_YEAR, 9, True)),
    LongMember("years-last", "earlier years at these dates, from the last values", yearly(ALL_YEARS, 0.3)),
    LongMember("years", "earlier years at these dates, moved to the recent level", yearly(ALL_YEARS, 3, True)),
    LongMember("last-year-smooth", "last year's course from the present level", yearly(SMOOTH_YEAR, 2, True)),
    LongMember("years-smooth", "the usual course of a year from the present level", yearly(SMOOTH_YEARS, 1)),
    LongMember("typical-year", "the median of earlier years' moves at these dates", typical_year(0, 3)),
    LongMember("typical-year-smooth", "the median of earlier years' courses from here", typical_year(5, 1)),
    LongMember("climate", "the usual course of a year around the long-run level", yearly(CLIMATE, 24)),
)
