"""Times that are always zero: closed weekdays and hours, and holidays or events on which nothing is sold."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.data.series import Series
from engine.families.effects.timeline import Timeline

# The chance that zeros which come at random would line up so.
FALSE_ALARMS = 0.002
FEWEST_CYCLES = 3
# The whole of the longer stretch must be zero, or, where the open times have next to no zeros, the shorter.
LONG_CYCLES, SHORT_CYCLES, RARE_ZEROS = 52, 8, 0.02
MOSTLY = 0.8


class Closures(NamedTuple):
    """Over the history and the horizon."""

    regular: Mask
    """Those that come round with the season."""
    occasional: Mask

    @property
    def all(self) -> Mask:
        return self.regular | self.occasional


def step_numbers(series: Series, length: int) -> Ints:
    """A holiday that the future skips keeps its place in the season."""
    return series.calendar.step_numbers(0, length) if series.calendar else np.arange(length)


def _closed_slots(series: Series, slots: Ints, recent: int, most_zeros: float) -> Mask:
    values, own = series.values[-recent:], slots[: series.size][-recent:]
    count = int(slots.max()) + 1
    seen, zeros = np.bincount(own, values == values, count), np.bincount(own, values == 0, count)
    trading = zeros < seen
    open_steps, longest = seen @ trading, seen[seen.argmax()]
    chance = float((zeros @ trading + 0.5) / (open_steps + 1))
    # Most sparse demand stops here: its zeros are too common to prove anything.
    if not open_steps or chance > most_zeros or chance**longest >= FALSE_ALARMS:
        return np.zeros(count, bool)
    # Where some open time is mostly zero too, as at night, a run of zeros proves little.
    quietest = float(np.sort(zeros[trading] / seen[trading])[int(0.9 * trading.sum())])
    chance = max(chance, quietest if quietest > 0.5 else 0.0)
    is_proven = chance**seen * np.count_nonzero(seen) < FALSE_ALARMS
    return np.asarray(~trading & (seen >= FEWEST_CYCLES) & is_proven & (chance <= most_zeros))


def _regular(series: Series, timeline: Timeline | None, length: int, period: int) -> Mask:
    closed = np.zeros(length, bool)
    cycles = [(step_numbers(series, length) % period, period)] if period > 1 else []
    if timeline is not None and timeline.unit_days == 1:
        per_day = -(-length // timeline.starts.size)
        cycles = [(timeline.week_slots, 7 * per_day), *[(timeline.slots, 7 * per_day)] * timeline.has_hours]
    for slots, size in cycles:
        closed |= _closed_slots(series, slots, LONG_CYCLES * size, 1.0)[slots]
        if series.size > SHORT_CYCLES * size:
            closed |= _closed_slots(series, slots, SHORT_CYCLES * size, RARE_ZEROS)[slots]
    return closed


def _occasional(series: Series, timeline: Timeline, regular: Mask) -> Mask:
    """A holiday that is yet to be seen on an open day follows the others, if nearly all of them are closed."""
    items = [item for item in series.regressors if item.kind in ("holiday", "event")]
    marks = np.array([item.values[timeline.starts] > 0 for item in items])
    days = timeline.unit_means(np.where(regular[: series.size], np.nan, series.values))
    past, is_seen, is_zero = marks[:, : days.size], days == days, days == 0
    ordinary = ~past.any(axis=0)
    chance = ((is_zero & ordinary).sum() + 0.5) / ((is_seen & ordinary).sum() + 1)
    seen, zeros = (past & is_seen).sum(axis=1), (past & is_zero).sum(axis=1)
    closed = (zeros == seen) & (chance**seen * len(items) < FALSE_ALARMS)
    holidays = np.array([item.holiday for item in items])
    shut = zeros[holidays].sum()
    if shut >= FEWEST_CYCLES and chance < RARE_ZEROS:
        closed |= holidays & (zeros == seen) & ((seen > 0) | (shut >= MOSTLY * seen[holidays].sum()))
    return np.asarray(marks[closed].any(axis=0)[timeline.index] & ~regular)


def find_closures(series: Series, timeline: Timeline | None, length: int, period: int) -> Closures | None:
    if series.lowest != 0:
        return None
    regular, occasional = _regular(series, timeline, length, period), np.zeros(length, bool)
    if series.occasions and timeline is not None and timeline.unit_days == 1:
        occasional = _occasional(series, timeline, regular)
    return Closures(regular, occasional) if np.count_nonzero(regular | occasional) else None
