"""Where the part of a history that still matters begins: at a launch, or after a collapse."""

import numpy as np

from engine.core.arrays import median
from engine.data.series import Series
from engine.kernels.stretches import collapse
from engine.patterns.cycles import cycles, steps_in_year
from engine.patterns.shocks import runs

FEWEST_LEADING_ZEROS, FEWEST_AFTER_COLLAPSE, CHANCE = 3, 3, 1e-3
LEVEL_WINDOW, QUIET_SHARE = 12, 0.04


def first_sale(series: Series) -> int:
    """The first observed value, or the first after a run of zeros that the later values make implausible."""
    if series.values[series.first] != 0 or series.lowest < 0:
        return series.first
    seen = np.flatnonzero(series.present)
    selling = np.flatnonzero(series.values[seen])
    if selling.size == 0 or selling[0] < FEWEST_LEADING_ZEROS:
        return series.first
    later = seen.size - selling[0]
    zero_share = (later - selling.size + 0.5) / (later + 1)
    year = round(steps_in_year(series))
    year_later = series.values[series.first + year : seen[selling[0]] + year] if year > selling[0] else np.ones(0)
    seasonal_pause = (selling[0] < series.period and later > selling.size) or median(year_later) == 0
    implausible = selling.size > 1 and zero_share ** selling[0] < CHANCE
    return int(seen[selling[0]]) if implausible and not seasonal_pause else series.first


def zeros_at_end(series: Series) -> int:
    """How many zeros end a series that seldom has any, and had none at this point of an earlier cycle; else 0."""
    if series.lowest != 0 or series.values[-2:].any():
        return 0
    start = int(runs(series.values == 0)[0][-1])
    count, share = series.size - start, ((series.values[:start] == 0).sum() + 0.5) / (start + 1)
    earlier = (
        series.values[max(start - cycle.steps, 0) : max(series.size - cycle.steps, 0)] for cycle in cycles(series)
    )
    return count * bool(share**count < CHANCE and not any(median(values) == 0 for values in earlier))


def end_of_life(series: Series, launched: int) -> int | None:
    """Where the values fell to almost nothing, and have stayed longer than any earlier lull or season explains."""
    window = max(series.period, LEVEL_WINDOW)
    start, low = collapse(series.values, window)
    if start == series.size or series.lowest < 0:
        return None
    quiet = int(series.present[start:].sum())
    # A few quiet steps say less in a long history, whose steps are short.
    if quiet < max(FEWEST_AFTER_COLLAPSE, min(QUIET_SHARE * series.count, 2 * max(series.period, LEVEL_WINDOW / 2))):
        return None
    life = series.values[launched:start]
    was_low = life[life == life] <= low
    starts, stops = runs(was_low)
    # Neither a slow start nor the slide into the collapse is a lull.
    lulls = (stops - starts)[(starts > 0) & (stops < was_low.size)]
    if 2 * lulls.max(initial=0) > quiet or ((was_low.sum() + 0.5) / (was_low.size + 1)) ** quiet > CHANCE:
        return None
    for cycle in cycles(series):
        earlier = series.values[max(start - cycle.steps, 0) : max(series.size - cycle.steps, 0)]
        if series.size - start < cycle.steps and median(earlier) <= low:
            return None
    return start
