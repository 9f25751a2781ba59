"""The seasons of a long series as they were known at each origin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.core.budget import Budget
from engine.kernels.auto_running import running_season
from engine.kernels.neighbours import cycle_level
from engine.patterns.stl import decompose_by_loess, stl_seconds, usual_windows

RECENT_CYCLES, RECENT_POINTS = 8, 3000
# STL keeps all of a season, so it serves only where little of that is noise.
STL_FROM_SHARE = 0.8
MOST_CUTS, FEWEST_CUTS, STL_CYCLES, STL_POINTS = 24, 4, 10, 150_000


class Seasons(Protocol):
    @property
    def first_origin(self) -> int:
        """The first that can be scored."""

    def at(self, origins: Ints, ahead: Ints) -> Floats:
        """Their sum, some steps after each origin."""

    def adjusted(self, origins: Ints, places: Ints) -> Floats:
        """Earlier values without them."""

    def running(self, estimate: Callable[[Floats], Floats]) -> Floats:
        """A running estimate from the adjusted series, at each origin."""


def in_last_cycle(origins: Ints, ahead: Ints, period: int) -> Ints:
    return origins + (ahead - 1) % period + 1 - period


@dataclass(frozen=True, eq=False)
class _Smoothed:
    """Each cycle's season comes from the cycles before it."""

    rest: Floats
    rows: list[tuple[int, Floats]]
    first_origin: int

    def at(self, origins: Ints, ahead: Ints) -> Floats:
        parts = (row[in_last_cycle(origins, ahead, period) + period] for period, row in self.rows)
        return sum(parts, np.zeros(ahead.size))

    def adjusted(self, origins: Ints, places: Ints) -> Floats:
        return self.rest[places]

    def running(self, estimate: Callable[[Floats], Floats]) -> Floats:
        return estimate(self.rest)


@dataclass(frozen=True, eq=False)
class _Refitted:
    """STL looks both ways, so it is fitted up to each of several origins, and later ones keep that fit."""

    x: Floats
    cuts: Ints
    figures: Matrix

    @property
    def first_origin(self) -> int:
        return int(self.cuts[0])

    def at(self, origins: Ints, ahead: Ints) -> Floats:
        fits = np.searchsorted(self.cuts[1:], origins, "right")
        return np.asarray(self.figures[fits, (origins + ahead) % self.figures.shape[1]])

    def adjusted(self, origins: Ints, places: Ints) -> Floats:
        return self.x[places] - self.at(origins, places - origins)

    def running(self, estimate: Callable[[Floats], Floats]) -> Floats:
        found, edges = np.empty(self.x.size), [0, *self.cuts[1:].tolist(), self.x.size]
        for figure, start, stop in zip(self.figures, edges, edges[1:], strict=False):
            first = max(start - STL_CYCLES * figure.size, 0) // figure.size * figure.size
            found[start:stop] = estimate(self.x[first:stop] - np.resize(figure, stop - first))[start - first :]
        return found


def _best_season(x: Floats, period: int, steady: bool) -> tuple[Floats, float]:
    """With the memory and smoothing that best foresaw the recent cycles, shrunk to the share that did."""
    deviations = x - cycle_level(x, period)
    scored = slice(max(period + x.size % period, x.size - max(RECENT_CYCLES * period, RECENT_POINTS)), x.size)
    halves = [0, *(half for half in (period // 100, period // 40, period // 16) if half > 1)]
    best: tuple[Floats, float] = np.zeros(x.size + period), 0.0
    least = np.inf
    for memory in (1e9,) if steady else (1e9, 12.0, 5.0, 2.5):
        for half in halves:
            season = running_season(deviations, period, memory, half)
            own = season[scored]
            share = min(max(float(own @ deviations[scored] / (own @ own + 1e-300)), 0.0), 1.0)
            if (error := np.abs(deviations[scored] - share * own).sum()) < least:
                best, least = (season * share, share), error
    return best


def _refitted(x: Floats, periods: tuple[int, ...], window: int, count: int, budget: Budget) -> _Refitted:
    longest, figures = periods[-1], []
    budget.require(count * stl_seconds(window, len(periods), False))
    ends = np.linspace(max(2 * longest, x.size - window // 2), x.size, count).astype(np.int64)
    for end in ends.tolist():
        parts = decompose_by_loess(x[max(end - window, 0) : end], periods, usual_windows(len(periods)), False, budget)
        cycles = [np.resize(row[-period:], longest) for row, period in zip(parts.seasons, periods, strict=True)]
        figures.append(np.roll(np.sum(cycles, axis=0), end))
    return _Refitted(x, ends - 1, np.array(figures))


def causal_seasons(x: Floats, periods: tuple[int, ...], budget: Budget) -> Seasons:
    """The periods rise. STL serves a strong season with shorter ones inside it, such as a week of hours."""
    longest, rest, rows, share = max(periods, default=1), x, list[tuple[int, Floats]](), 0.0
    inner = [period for period in periods if any(other > period and other % period == 0 for other in periods)]
    for period in periods:
        # A season inside a longer one stays steady, and leaves the longer one to adapt.
        row, share = _best_season(rest, period, period in inner)
        rest, rows = rest - row[: x.size], [*rows, (period, row)]
    window = min(STL_CYCLES * longest, x.size)
    count = min(MOST_CUTS, STL_POINTS // window)
    nested = bool(inner) and not any(longest % period for period in periods)
    if nested and share > STL_FROM_SHARE and x.size >= 3 * longest and count >= FEWEST_CUTS:
        return _refitted(x, periods, window, count, budget)
    recent = x.size - max(RECENT_CYCLES * longest, RECENT_POINTS)
    return _Smoothed(rest, rows, max(longest + min(x.size % longest, longest // 2), x.size // 5, recent))
