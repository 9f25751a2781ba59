"""Lends seasons: to a series too short to show its own, or too noisy to show it well."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from engine.collections.neighbours import Neighbours
from engine.collections.profiles import (
    LEAST_FACTOR,
    RECENT_CYCLES,
    Profile,
    denoised,
    for_noisy,
    for_short,
    own_profile,
)
from engine.core.arrays import Floats, Ints
from engine.core.budget import Budget
from engine.data.dates.frequency import Frequency
from engine.data.series import Series
from engine.kernels.seasons import centred_average
from engine.patterns.gap_filling import bridged

CYCLES_TO_LEND = 2.0
# `auto` reads a longer season off the series itself once it has seen a little more than one.
CYCLES_OF_LONGER_SEASON = 1.1
LEAST_SHARE, LEAST_SWING, CLEARER = 0.5, 0.01, 3.0
MOST_ZEROS = 0.3
MOST_NAMED = 3
# The season was chosen to fit the series' own values, so what it leaves understates the errors to come.
WIDENING_IF_SHORT, WIDENING_IF_NOISY = 1.35, 1.1


class Appetite(Enum):
    NONE = "none"
    SHORT = "short"
    SHORT_OR_NOISY = "short or noisy"


class Season(NamedTuple):
    factors: Floats
    """Starting with the phase of the series' first value."""
    lenders: list[int]
    widening: float


class _Stretch(NamedTuple):
    """A series' latest cycles."""

    values: Floats
    phase: int
    """Of the first of these values."""
    first_phase: int
    """Of the series' first value."""
    stride: int
    """The length of the shorter season that has been averaged out, or 1."""
    is_whole: bool
    """Whether the series has no earlier cycles."""


def _stretch(series: Series, period: int) -> _Stretch | None:
    calendar, sold = series.calendar, np.flatnonzero(series.values > 0)
    if not sold.size or series.lowest < 0:
        return None
    # Series without dates are taken to end together.
    origin = calendar.origin // calendar.frequency.count if calendar else -series.size
    end = series.size - series.trailing_gaps
    start = max(int(sold[0]), end - RECENT_CYCLES * period)
    values, stride = series.values[start:end], max((own for own in series.periods if own < period), default=1)
    if stride > 1:
        values = centred_average(bridged(values), stride)
    seen = np.flatnonzero(values == values)
    if not seen.size:
        return None
    phase = (origin + start + int(seen[0])) % period
    return _Stretch(values[seen[0] : seen[-1] + 1], phase, origin % period, stride, start == sold[0])


def _season(factors: Floats, weights: Floats, lenders: Ints, stretch: _Stretch, widening: float) -> Season | None:
    if weights.sum() < LEAST_SHARE or not factors.std() >= LEAST_SWING:
        return None
    factors, chief = np.maximum(factors, LEAST_FACTOR), np.argsort(-weights, kind="stable")[:MOST_NAMED]
    return Season(np.roll(factors / factors.mean(), -stretch.first_phase), lenders[chief].tolist(), widening)


def _lend(
    stretches: Mapping[int, _Stretch], period: int, appetites: Sequence[Appetite], near: Neighbours, budget: Budget
) -> Iterator[tuple[int, Season | None]]:
    profiles: dict[int, Profile] = {
        k: profile
        for k, item in stretches.items()
        if item.values.size + item.stride > CYCLES_TO_LEND * period
        and (profile := own_profile(item.values, item.phase, period))
    }
    if not profiles:
        return
    lenders = np.array(sorted(profiles, key=lambda k: profiles[k].noise))
    factors, noises = (np.array(part) for part in zip(*(profiles[k] for k in lenders.tolist()), strict=True))
    find, factors = near.among(lenders), denoised(factors, noises)
    for k, item in stretches.items():
        budget.check()
        own, cycles = profiles.get(k), np.count_nonzero(item.values == item.values) / period
        if own is None and appetites[k] is not Appetite.NONE and item.is_whole:
            if cycles < (CYCLES_TO_LEND if item.stride == 1 else CYCLES_OF_LONGER_SEASON):
                places, closeness = find(k)
                found = for_short(item.values, item.phase, item.stride, factors[places], closeness)
                yield k, _season(*found, lenders[places], item, WIDENING_IF_SHORT if item.stride == 1 else 1.0)
        elif own and appetites[k] is Appetite.SHORT_OR_NOISY and item.stride == 1 and item.is_whole:
            if own.noise < max(CLEARER * noises[0], LEAST_SWING**2) or (item.values == 0).mean() > MOST_ZEROS:
                continue
            places, closeness = find(k)
            is_clearer = CLEARER * noises[places] <= own.noise
            places, closeness = places[is_clearer], closeness[is_clearer]
            if places.size:
                pooled, weights, share = for_noisy(own, factors[places], noises[places], closeness)
                yield k, _season(pooled, weights * share, lenders[places], item, WIDENING_IF_NOISY)


def lend_seasons(
    every: Sequence[Series | None], appetites: Sequence[Appetite], near: Neighbours, budget: Budget
) -> dict[int, dict[int, Season]]:
    """By the position of the borrower, then by period. Only series with no negative value take part."""
    if all(appetite is Appetite.NONE for appetite in appetites):
        return {}
    pools: dict[tuple[Frequency | None, int], dict[int, _Stretch]] = {}
    for k, series in enumerate(every):
        if series is not None:
            for period in series.periods:
                if period > 1 and (stretch := _stretch(series, period)):
                    pools.setdefault((series.calendar.frequency if series.calendar else None, period), {})[k] = stretch
    lent: dict[int, dict[int, Season]] = {}
    for (_, period), stretches in pools.items():
        for k, season in _lend(stretches, period, appetites, near, budget):
            if season is not None:
                lent.setdefault(k, {})[period] = season
    return lent
