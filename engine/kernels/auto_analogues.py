"""Forecasts from the series' own past: its most similar stretches, and its earlier years."""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.auto_members import middle_of
from engine.kernels.compile import kernel, lean

MOST_CANDIDATES, MOST_COMPARED, NEIGHBOURS = 400, 48, 11
LONGEST_OWN_CYCLE, OWN_CYCLE_POINTS = 150, 450


@lean
def _compare(z: Floats, origin: int, period: int, window: int, totals: Floats, squares: Floats) -> float:
    """Weighted sums of how far the last stretch is from each earlier one. Gives the sum of the weights."""
    weights = 0.0
    for candidate in range(totals.size):
        totals[candidate] = squares[candidate] = 0.0
    for back in range(0, window, -(-window // MOST_COMPARED)):
        weight, place = window - 0.75 * back, origin - 1 - back
        own, weights = z[place], weights + weight
        for candidate in range(totals.size):
            apart = own - z[np.uint64(place - (candidate + 1) * period)]
            totals[candidate] += weight * apart
            squares[candidate] += weight * apart * apart
    return weights


@kernel
def analogue_paths(z: Floats, origins: Ints, horizon: int, period: int, window: int, shifted: bool) -> Matrix:
    """The median continuation of the past stretches that end in the same phase and are most like the last one.

    A continuation that reaches the origin goes on along the forecast itself.
    """
    paths, room = np.full((origins.size, horizon), np.nan), np.empty(NEIGHBOURS)
    lags, distances, shifts = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS), np.empty(NEIGHBOURS)
    totals, squares = np.empty(MOST_CANDIDATES), np.empty(MOST_CANDIDATES)
    for k in range(origins.size):
        origin, found = origins[k], 0
        candidates = min((origin - window) // period, MOST_CANDIDATES)
        wanted = min(NEIGHBOURS, candidates // 3)
        if wanted <= 0:
            continue
        weights = _compare(z, origin, period, window, totals[:candidates], squares)
        for candidate in range(candidates):
            lag, shift = (candidate + 1) * period, totals[candidate] / weights if shifted else 0.0
            # Of two equally like stretches the more recent is the better guide.
            distance = (squares[candidate] / weights - 0.85 * shift * shift) * (1 + 0.5 * lag / (candidates * period))
            if found < wanted or distance < distances[found - 1]:
                found = min(found + 1, wanted)
                place = found - 1
                while place and distances[place - 1] > distance:
                    lags[place], distances[place] = lags[place - 1], distances[place - 1]
                    shifts[place] = shifts[place - 1]
                    place -= 1
                lags[place], distances[place], shifts[place] = lag, distance, shift
        for h in range(horizon):
            for i in range(found):
                room[i] = z[origin + h - lags[i]] + shifts[i] if h < lags[i] else paths[k, h - lags[i]]
            paths[k, h] = middle_of(room, found)
    return paths


@kernel
def own_cycle(z: Floats) -> int:
    """The lag at which the recent values repeat best, against the lags around it."""
    longest, first = min(LONGEST_OWN_CYCLE, z.size // 4), max(z.size - OWN_CYCLE_POINTS, 0)
    misses, best, least = np.zeros(longest + 2), 2, np.inf
    for lag in range(1, longest + 2):
        total = 0.0
        for t in range(first + longest + 1, z.size):
            total += abs(z[t] - z[t - lag])
        misses[lag] = total
    for lag in range(2, longest + 1):
        ratio = misses[lag] / (max(misses[lag // 2], misses[lag - 1]) + 1e-300) + 1e-3 * lag
        if ratio < least and misses[lag] <= misses[lag + 1]:
            best, least = lag, ratio
    return best


@kernel
def earlier_years(z: Floats, lags: Ints, length: int, memory: float) -> Floats:
    """What earlier years say of each position up to `length`; NaN in the first year.

    Their changes from step to step are averaged and summed, so that no jump comes where another year joins.
    Past the end of the series, the last year stands in for the values.
    """
    found, known = np.full(length, np.nan), np.empty(length)
    for t in range(length):
        known[t] = z[t] if t < z.size else known[t - lags[0]] + z[-1] - z[-1 - lags[0]]
    found[lags[0]] = z[0]
    for t in range(lags[0] + 1, length):
        total, weights, weight = 0.0, 0.0, 1.0
        for lag in lags:
            if lag < t:
                total, weights = total + weight * (known[t - lag] - known[t - lag - 1]), weights + weight
                weight *= memory
        found[t] = found[t - 1] + total / weights
    return found


@kernel
def typical_year_paths(z: Floats, origins: Ints, horizon: int, lags: Ints, span: int) -> Matrix:
    """The median over earlier years of the move from their `span` values before these dates; NaN with none."""
    paths, room, levels = np.full((origins.size, horizon), np.nan), np.empty(lags.size), np.empty(lags.size)
    for k in range(origins.size):
        origin, years = origins[k], 0
        while years < lags.size and origin - lags[years] >= span:
            levels[years] = 0.0
            for t in range(origin - lags[years] - span, origin - lags[years]):
                levels[years] += z[t] / span
            years += 1
        growth = 0.0
        for h in range(horizon if years else 0):
            for year in range(years if h < lags[0] else 0):
                room[year] = z[origin + h - lags[year]] - levels[year]
            paths[k, h] = middle_of(room, years) if h < lags[0] else paths[k, h - lags[0]] + growth
            if lags[0] - span <= h < lags[0]:
                growth += paths[k, h] / span
    return paths
