"""Shocks that have ended: several periods far from the level on both sides, which the series does not make a habit of.

Stretches that jump away and back are suspects. Each is then measured with the suspects hidden, against what any
other stretch of its length does in this series, so a wandering or smooth series needs a deeper one than noise does.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.data.series import Series
from engine.kernels.gaps import median_of
from engine.kernels.stretches import FEWEST_AFTER, FLANK, contrasts, excursions, widened
from engine.kernels.summaries import extremes, mean_of, observed
from engine.kernels.views import usual_size
from engine.patterns.cycles import cycles, steps_in_year
from engine.patterns.expectation import FEWEST_CYCLES, View, view_of

FEWEST_VALUES, MOST_SUSPECTS, LONGEST, LONGEST_SHARE = 16, 24, 1000, 0.25
THRESHOLD, STRETCHES_TO_JUDGE_BY = 5.0, 4
LOCAL_LENGTHS, LEAST_LOCAL, FEW_CYCLES = 6, 24, 4
RETURN_SHARE, AFTERMATH_SHARE, INTERLUDE_SHARE = 0.6, 0.6, 0.3
ECHO_SHARE, HABIT_SHARE, HABIT_COUNT = 0.4, 0.5, 3
ZERO_RUN_CHANCE = 1e-3
SPELL, MOST_SPELLS, MOST_OUT = 3, 12, 0.25
# As shares of the usual value.
NEAR_ZERO, LULL = 0.3, 0.5
# As a share of the year.
LONGEST_FEAST = 0.15
# A trickle under this share of the usual value is as good as a stock-out.
NEARLY_OUT = 0.05
# Where zeros have no logarithm, they count as this share of the lowest other value.
ZERO_ON_LOGS = 0.1


@dataclass(frozen=True)
class Shock:
    first: int
    last: int
    stock_out: bool
    """Its values are zeros."""

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @property
    def flank(self) -> int:
        """How many values on each side it is compared with."""
        return max(FLANK, self.length // 2)

    @property
    def place(self) -> slice:
        return slice(self.first, self.last + 1)

    def meets(self, other: "Shock", lag: int = 0) -> bool:
        return self.first + lag <= other.last and other.first <= self.last + lag


def runs(marked: Mask) -> tuple[Ints, Ints]:
    """Where each run of marked values starts, and where it stops."""
    padded = np.zeros(marked.size + 2, bool)
    padded[1:-1] = marked
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def _zero_runs(series: Series, longest: int) -> list[Shock]:
    """Runs of zeros too long to be chance, given how often the other zeros come and how they cling together."""
    starts, stops = runs(series.values == 0)
    lengths = stops - starts
    zeros = lengths.sum() - lengths
    share = (zeros + 0.5) / (series.count - lengths + 1)
    clinging = np.maximum((zeros - (lengths.size - 1) + share) / (zeros + 1), share)
    unlikely = series.count * share * clinging ** (lengths - 1) < ZERO_RUN_CHANCE
    # Several stock-outs do not explain each other where nothing else comes near zero.
    spells = lengths >= SPELL
    if 0 < spells.sum() <= MOST_SPELLS and (out := lengths[spells].sum()) < MOST_OUT * series.count:
        low = ((series.values < NEAR_ZERO * median_of(series.values)).sum() - out + 0.5) / (series.count - out + 1)
        unlikely |= spells & (series.count * low**lengths < ZERO_RUN_CHANCE)
    ended = (starts >= FEWEST_AFTER) & (stops <= series.size - FEWEST_AFTER) & (lengths > 1) & (lengths <= longest)
    return [Shock(int(starts[k]), int(stops[k]) - 1, True) for k in np.flatnonzero(unlikely & ended)]


def _low_spells(series: Series, longest: int) -> list[Shock]:
    """A few deep lulls, such as lockdowns, which hide each other from a search for one at a time."""
    if series.lowest >= NEAR_ZERO * extremes(series.values)[1]:
        return []
    usual = median_of(series.values)
    if not 0 <= series.lowest < NEAR_ZERO * usual:
        return []
    low = series.values < LULL * usual
    starts, stops = runs(low)
    if starts.size > MOST_SPELLS or low.sum() > MOST_OUT * series.count:
        return []
    spells = [
        Shock(start, stop - 1, level == 0)
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        if start >= FEWEST_AFTER and stop <= series.size - FEWEST_AFTER and 1 < stop - start <= longest
        if (level := median_of(series.values[start:stop])) < NEAR_ZERO * usual
    ]
    return spells if 1 < len(spells) <= HABIT_COUNT + 1 else []


def _depth(x: Floats, first: int, last: int) -> float:
    beside = np.concatenate([x[max(first - FLANK, 0) : first], x[last + 1 : last + 1 + FLANK]])
    return mean_of(x[first : last + 1]) - median_of(beside)


def _without_interludes(x: Floats, found: list[list[int]]) -> list[list[int]]:
    """The ordinary time between two shocks also jumps away from its neighbours and back."""
    touching = [(one, other) for one, other in pairwise(found) if 0 < other[0] - one[1] <= FLANK]
    if not touching:
        return found
    usual, interludes = median_of(x), []
    for pair in touching:
        away = [abs(mean_of(x[first : last + 1]) - usual) for first, last in pair]
        if min(away) < INTERLUDE_SHARE * max(away):
            interludes.append(pair[away[1] < away[0]])
    return [ends for ends in found if ends not in interludes]


def _suspects(series: Series, view: View, certain: list[Shock], longest: int) -> list[Shock]:
    """The largest first."""
    x: Floats = view.values - view.pattern
    period = series.period
    found, lags = excursions(x, longest).tolist(), [0]
    if period > 1 and period + FEWEST_VALUES / 2 <= series.size < FEW_CYCLES * period:
        # In so few cycles a shock bends the season itself. It shows in the change from cycle to cycle, as does its
        # echo; of the two, the shock is the one that stands out in the plain values.
        x, lags = view.values, [turns * period for turns in range(-FEW_CYCLES, FEW_CYCLES + 1)]
        changes = excursions(x[period:] - x[:-period], min(longest, period - 1)).tolist()
        found = [[first + lag, last + lag] for first, last in changes for lag in (0, period)] or found
    found = _without_interludes(x, found)
    if len(found) > 1:
        found.sort(key=lambda ends: -abs(_depth(x, *ends)) * math.sqrt(ends[1] - ends[0] + 1))
    spells = _low_spells(series, longest)
    chosen = certain + [spell for spell in spells if not any(map(spell.meets, certain))]
    found = [ends for ends in found if not any(map(Shock(ends[0] - 1, ends[1] + 1, False).meets, spells))]
    for first, last in found[: 2 * MOST_SUSPECTS]:
        suspect = Shock(first, last, median_of(np.abs(series.values[first : last + 1])) == 0)
        if not any(suspect.meets(other, lag) for other in chosen for lag in lags):
            chosen.append(suspect)
    return chosen[:MOST_SUSPECTS]


def _usual_step(values: Floats) -> float:
    return usual_size(values[1:] - values[:-1])


def _stands_out(shock: Shock, depth: float, ordinary: Floats, count: int) -> bool:
    """`ordinary` is the adjusted series without the suspects."""
    side = max(shock.length, FLANK)
    before, after = ordinary[: shock.first], ordinary[shock.last + 1 :]
    if not abs(median_of(after[:side]) - median_of(before[-side:])) < RETURN_SHARE * abs(depth):
        return False
    reach = max(LOCAL_LENGTHS * shock.length, LEAST_LOCAL)
    others = contrasts(ordinary, shock.length, shock.flank)
    near = slice(max(shock.first - reach, 0), shock.last + reach)
    step = max(_usual_step(ordinary[near]), AFTERMATH_SHARE * _usual_step(after[:LEAST_LOCAL]))
    from_noise = step * math.sqrt((1 / shock.length + 0.5 / shock.flank) / 2)
    spread = max(usual_size(others), usual_size(others[near]), from_noise)
    return abs(depth) > THRESHOLD * (1 + STRETCHES_TO_JUDGE_BY * shock.length / count) * spread


def _may_be_seasonal(shock: Shock, alike: Floats, series: Series) -> bool:
    """Whether it came in a neighbouring cycle too, or no other cycle shows that it does not.

    `alike` is the depth of every stretch of its length, as a share of its own.
    """
    year = round(steps_in_year(series))
    is_out = shock.stock_out or 0 < median_of(series.values[shock.place]) < NEARLY_OUT * median_of(series.values)
    for cycle in cycles(series):
        if shock.length + cycle.slack >= cycle.steps:
            continue
        # No feast lasts for months, and a stretch that long overlaps its own echo without any slack.
        reach = cycle._replace(slack=0) if shock.length > LONGEST_FEAST * year > 0 else cycle
        if any((alike[place] > ECHO_SHARE).any() for place in reach.around(shock.first)):
            return True
        is_season = cycle.steps in series.periods or (cycle.steps == year and series.calendar is not None)
        middle = (shock.first + shock.last) // 2
        if is_season and not is_out and 0 < series.size - cycle.steps <= middle < cycle.steps:
            return True
    return False


def _adjusted(series: Series, suspects: list[Shock]) -> tuple[Floats, Floats]:
    """The series less the seasons that it shows without the suspects: whole, and with the suspects as gaps."""
    rest = series.without([suspect.place for suspect in suspects])
    view = view_of(rest, fewest_cycles=FEWEST_CYCLES / 2)
    x = series.values / view.unit
    if view.on_logs:
        x = np.log(np.maximum(x, ZERO_ON_LOGS * rest.lowest / view.unit))
    ordinary = view.values - view.pattern
    for period in view.periods:
        # A value alone in its phase has no season to be measured against.
        phases = np.arange(series.size) % period
        ordinary[np.bincount(phases, rest.present)[phases] < 2] = np.nan
    return x - view.pattern, ordinary


def _confirmed(series: Series, suspects: list[Shock], certain: list[Shock]) -> dict[Shock, float]:
    """Each with its signed size: depth times length."""
    z, ordinary = _adjusted(series, suspects)
    step, sizes = _usual_step(ordinary), {}
    whole = [
        shock
        if shock.stock_out
        else Shock(*widened(z, shock.first, shock.last, _depth(z, shock.first, shock.last), step), False)
        for shock in suspects
    ]
    if whole != suspects:
        suspects = [shock for k, shock in enumerate(whole) if not any(map(shock.meets, whole[:k]))]
        z, ordinary = _adjusted(series, suspects)
    for shock in suspects:
        depths = contrasts(z, shock.length, shock.flank)
        depth = float(depths[shock.first])
        # Zeros that the season itself expects are no stock-out.
        plain = shock in certain and depth < -step / 2
        if (plain or _stands_out(shock, depth, ordinary, series.count)) and not _may_be_seasonal(
            shock, depths / depth, series
        ):
            sizes[shock] = depth * shock.length
    return sizes


def find_shocks(series: Series, view: View) -> list[Shock]:
    """In order of time."""
    if series.count < FEWEST_VALUES:
        return []
    longest = min(int(LONGEST_SHARE * series.count), LONGEST)
    certain = _zero_runs(series, longest) if series.lowest == 0 else []
    suspects = _suspects(series, view, certain, longest)
    if not suspects or sum(observed(series.values[suspect.place]) for suspect in suspects) > series.count / 2:
        return []
    sizes = _confirmed(series, suspects, certain)
    rare = [
        shock
        for shock, size in sizes.items()
        if shock.stock_out or sum(other / size > HABIT_SHARE for other in sizes.values()) <= HABIT_COUNT
    ]
    return sorted(rare, key=lambda shock: shock.first)
