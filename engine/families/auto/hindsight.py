"""A long series as its members see it: from the present, and from earlier origins in the same phase."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.data.series import Series
from engine.kernels.auto_analogues import earlier_years
from engine.kernels.auto_profiles import season_figures
from engine.kernels.auto_slips import realigned_figures
from engine.kernels.neighbours import cycle_level

# Steps in a year, by the usual period that stands for it.
YEARS = {52: 365.25 / 7, 53: 365.25 / 7, 261: 365.25 * 5 / 7, 365: 365.25, 366: 365.25}
# The same, by the steps in a week, for the frequencies whose dates do not name a yearly period.
YEARS_BY_WEEK = {week: week * 365.25 / 7 for week in (5, 7, 14, 21, 28, 42, 56, 84, 168, 336)}
LEAST_KEPT, KEPT_CYCLES, KEPT_FOR_YEARS = 4000, 24, 18_000
LEAST_YEARS, MOST_YEARS, YEAR_MEMORY, FEWEST_CYCLES_IN_YEAR = 1.08, 8, 0.85, 25
CYCLES_BACK = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 21, 24, 28, 35, 42, 49, 56, 70, 84, 105, 133])
PLAIN_CYCLE, PLAIN_STRIDE = 6, 3


class Rhythm(NamedTuple):
    """A series' seasons by their roles; 1 where there is none."""

    short: int
    long: int
    """The short one again, where there is no other."""
    year: float
    """Steps in a year; 0 where the history is too short to show one."""

    @classmethod
    def of(cls, series: Series, scale: int) -> "Rhythm":
        """`scale` is the main period as sent, which the history may hold less than twice."""
        dated = series.calendar.steps_in_year if series.calendar and series.periods_from_dates else 0.0
        years = YEARS | ({round(dated): dated} if dated >= min(YEARS) else {})
        year = next((years[period] for period in (*series.periods, scale) if period in years), 0.0)
        others = sorted(period for period in series.periods if period > 1 and period not in years) or [1]
        if series.periods_from_dates and not year:
            year = dated if min(YEARS) <= dated <= max(YEARS_BY_WEEK.values()) else YEARS_BY_WEEK.get(others[-1], 0.0)
        if year < FEWEST_CYCLES_IN_YEAR * others[-1]:
            year = 0.0
        return cls(others[0], others[-1], year if series.size >= LEAST_YEARS * year else 0.0)

    @property
    def periods(self) -> tuple[int, ...]:
        return tuple(period for period in dict.fromkeys((self.short, self.long)) if period > 1)

    @property
    def useful_history(self) -> int:
        return max(
            LEAST_KEPT, KEPT_CYCLES * self.long, round(min(MOST_YEARS * self.year, KEPT_FOR_YEARS) + self.year / 4)
        )

    @property
    def cycle(self) -> int:
        """The unit in which levels and trends are measured."""
        return self.short if self.short >= PLAIN_CYCLE else self.short * -(-PLAIN_CYCLE // self.short)

    @property
    def long_cycle(self) -> int:
        return self.long if self.long > self.short else 3 * self.cycle

    def origins(self, size: int) -> Ints:
        """The present first. Each leaves enough before it to forecast from."""
        stride = self.short if self.short > 1 else PLAIN_STRIDE
        if size < 6 * stride:
            stride = max(size // 24, 1)
        origins = size - stride * CYCLES_BACK
        return np.asarray(origins[origins >= min(max(size // 4, 2 * self.short, 12), size - max(size // 6, stride))])


class Profile(NamedTuple):
    """How a season is read from the past. A memory of zero takes medians."""

    long: bool
    cycles: int
    memory: float
    smoothed_share: float = 0.0
    may_slip: bool = False


class Year(NamedTuple):
    """How earlier years are read."""

    years: int
    smoothed_days: float = 0.0
    """Left unsmoothed, they bring their own shorter seasons with them."""
    drift: bool = True


@dataclass(frozen=True, eq=False)
class Hindsight:
    z: Floats
    """Complete, and on the scale where its errors are most even."""
    rhythm: Rhythm
    origins: Ints
    horizon: int

    @cached_property
    def flat(self) -> Matrix:
        return np.zeros((self.origins.size, 1))

    @cached_property
    def _found(self) -> dict[object, Floats]:
        return {}

    def centred(self, period: int) -> Floats:
        if period not in self._found:
            self._found[period] = cycle_level(self.z, period) if period > 1 else self.z
        return self._found[period]

    def figures(self, profile: Profile | None) -> Matrix:
        if profile is None or self.rhythm.short == 1:
            return self.flat
        if profile.may_slip and profile not in self._found:
            cycles, memory = profile.cycles, profile.memory
            self._found[profile] = realigned_figures(self.z, self.origins, self.rhythm.short, cycles, memory)
        if profile not in self._found:
            short, long, _ = self.rhythm
            period, cycles, memory = long if profile.long else short, profile.cycles, profile.memory
            fallback = self.figures(profile._replace(long=False)) if period > short else self.flat
            if profile.long and long == short:
                cycles, memory = 3 * cycles, memory ** (1 / 3)
            half = int(profile.smoothed_share * short)
            self._found[profile] = season_figures(
                self.z, self.centred(period), self.origins, period, cycles, memory, half, fallback
            )
        return self._found[profile]

    def earlier(self, reading: Year) -> tuple[Floats, Ints]:
        """The values to read earlier years from, and their lags: whole weeks, unless the week is smoothed away."""
        _, long, year = self.rhythm
        source, grain = self.z, long
        if reading.smoothed_days:
            window = min(round(reading.smoothed_days * year / 365) | 1, self.z.size // 3)
            source, grain = cycle_level(self.centred(long), window) if window > 1 else self.centred(long), 1
        return source, np.rint(np.arange(1, reading.years + 1) * year / grain).astype(np.int64) * grain

    def year(self, reading: Year) -> Floats:
        """Along the history and the horizon."""
        if reading not in self._found:
            source, lags = self.earlier(reading)
            if not reading.drift:
                drift = (source[lags[0] :] - source[: -lags[0]]).mean() / lags[0]
                source = source - drift * np.arange(source.size)
            self._found[reading] = earlier_years(source, lags, self.z.size + self.horizon, YEAR_MEMORY)
        return self._found[reading]
