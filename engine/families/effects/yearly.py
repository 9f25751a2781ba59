"""The pattern over the year, from a little over one cycle on, shrunk by how well the years agree.

The days' changes are split into bands, from quick to slow. Each band is averaged by date, and counts for as
much as it repeats from one year to the next. Averaging changes, not values, keeps shifts in level out of it.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from engine.contract.attribution import Cause
from engine.core.arrays import Floats, Ints, Matrix, median
from engine.families.effects.timeline import Timeline
from engine.patterns.gap_filling import bridged

YEAR = Cause("time of year", "season")
DAYS = 365
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
FEWEST_SHARED_DAYS = 28
# The widths, in days, of the smoothers that part the bands, and the days that give a band one independent value.
WIDTHS = (1.0, 3.0, 9.0)
DAYS_PER_VALUE = np.array([2.0, 3.5, 10.0, 26.0])
# The pattern begins to count at the first of these normal scores, and counts in full from the second.
DOUBTFUL, CERTAIN = 2.5, 3.5
# A band with few values of its own leans on the others, as if they gave it this many.
BORROWED_VALUES = 4.0
FEWEST_YEARS_FOR_SHOCKS, SHOCK = 3, 6.0
# The same for a swing seen once, as ratios of variances, and how much of each band then counts.
DOUBTFUL_SWING, CERTAIN_SWING = 6.0, 12.0
PROVISIONAL = np.array([0.0, 0.3, 0.6, 0.6])
# The forecast of the rest reads last year too. Unequal shares would blur a sharp edge into false outliers.
MOST_PROVEN = np.array([0.5, 0.5, 0.6, 0.7])


class Pattern(NamedTuple):
    values: Floats
    """At each position."""
    is_provisional: bool
    """Whether it rests on a single year."""


def _bands(changes: Floats, mode: str) -> Matrix:
    smooth = np.array([changes, *(gaussian_filter1d(changes, width, mode=mode) for width in WIDTHS)])
    smooth[:-1] -= smooth[1:].copy()
    return smooth


def _without_shocks(values: Floats) -> Floats:
    """A stretch in which one year parts from all the others is given their course."""
    if values.size < FEWEST_YEARS_FOR_SHOCKS * DAYS - FEWEST_SHARED_DAYS:
        return values
    level = values - median(values[DAYS:] - values[:-DAYS]) * np.arange(values.size) / DAYS
    smooth = gaussian_filter1d(level, WIDTHS[1])
    years = np.concatenate([smooth, np.full(-values.size % DAYS, np.nan)]).reshape(-1, DAYS)
    ordered, counts, dates = np.sort(years, axis=0), (years == years).sum(axis=0), np.arange(DAYS)
    away = smooth - np.resize((ordered[(counts - 1) // 2, dates] + ordered[counts // 2, dates]) / 2, values.size)
    usual = median(np.abs(smooth[DAYS:] - smooth[:-DAYS]))
    return np.asarray(values - away * np.clip(2 * np.abs(away) / (SHOCK * usual + 1e-300) - 1, 0, 1))


def _band_weights(changes: Floats, later: Ints, earlier: Ints) -> Floats:
    bands = _bands(changes, "constant")
    now, before = bands[:, later], bands[:, earlier]
    # A common slope may be a trend, or the way back from a shift.
    slope = (now + before).mean(axis=1, keepdims=True) / 2
    now, before = now - slope, before - slope
    agreement = 2 * (now * before).sum(axis=1) / ((now**2 + before**2).sum(axis=1) + 1e-300)
    counts = later.size / DAYS_PER_VALUE
    scores = np.arctanh(np.clip(agreement, -0.999, 0.999)) * np.sqrt(np.maximum(counts - 1, 0))
    evidence = max(scores[1:].sum() / np.sqrt(scores.size - 1), scores[1:].max() - 0.5)
    trust = np.clip((evidence - DOUBTFUL) / (CERTAIN - DOUBTFUL), 0, 1)
    lent = np.maximum.accumulate(agreement)
    # A slow band is the clearer for having less noise in it, so it is trusted at least as far as a quicker one.
    agreement = (counts * agreement + BORROWED_VALUES * lent) / (counts + BORROWED_VALUES)
    agreement, years = np.maximum(agreement - 0.5 * (1 - agreement**2) / np.sqrt(counts), 0), changes.size / DAYS
    return np.asarray(MOST_PROVEN * trust * years * agreement / (1 + (years - 1) * agreement))


def _provisional_weights(values: Floats, later: Ints, earlier: Ints, plausible: float) -> Floats:
    """For a first year that swings far more than the second has departed from it, though they share no swing yet."""
    if values.size >= 2 * DAYS or later.size < 2 * FEWEST_SHARED_DAYS:
        return np.zeros(DAYS_PER_VALUE.size)
    smooth = gaussian_filter1d(values, WIDTHS[1])
    departures = smooth[later] - smooth[earlier]
    swings = smooth - departures.mean() * np.arange(values.size) / DAYS
    ratio = swings.var() / (departures.var() + (departures.mean() / 4) ** 2 + 1e-300)
    # Anything larger is more likely a stock-out or a craze than a season.
    is_plausible = np.abs(swings - median(swings)).max() < plausible
    trust = is_plausible * np.clip((ratio - DOUBTFUL_SWING) / (CERTAIN_SWING - DOUBTFUL_SWING), 0, 1)
    return np.asarray(trust * PROVISIONAL)


def _dates(timeline: Timeline) -> Ints:
    """Each day's place in a year of 365 days, where 29 February counts with the 28th."""
    months, before, _ = timeline.months
    month = months % 12
    return np.asarray(np.minimum(MONTH_STARTS[month] + before, MONTH_STARTS[month + 1] - 1))


def yearly_pattern(values: Floats, timeline: Timeline, plausible: float) -> Pattern | None:
    """`values` has one for each past day, free of other effects and of the week's shape.

    `plausible` is the largest swing that may be taken for a season when it has been seen only once.
    """
    places = timeline.units.first[: values.size] - timeline.days[0]
    if places[-1] < DAYS + FEWEST_SHARED_DAYS:
        return None
    daily = np.full(places[-1] + 1, np.nan)
    daily[places] = values
    # A day or two off, such as a weekend, leaves no hole in the pattern.
    known = np.convolve(daily == daily, np.ones(5), "same") > 0
    dates = _dates(timeline)
    later = np.arange(DAYS + 1, daily.size)
    earlier = later - DAYS - (dates[later] != dates[later - DAYS])
    shared = known[later] & known[earlier]
    if shared.sum() < FEWEST_SHARED_DAYS:
        return None
    daily = _without_shocks(bridged(daily))
    changes = np.diff(daily, prepend=daily[0])
    changes -= (daily[DAYS:] - daily[:-DAYS]).mean() / DAYS
    proven = _band_weights(changes, later[shared], earlier[shared])
    weights = np.maximum(proven, _provisional_weights(daily, later[shared], earlier[shared], plausible))
    if not weights.any():
        return None
    years = np.bincount(dates[: daily.size], np.diff(dates[: daily.size], prepend=-1) != 0)
    usual = np.bincount(dates[: daily.size], changes) / years
    pattern = np.cumsum(weights @ _bands(usual - usual.mean(), "wrap"))
    by_unit = (pattern - median(pattern))[dates][timeline.units.first - timeline.days[0]]
    return Pattern(by_unit[timeline.index], not proven.any())
