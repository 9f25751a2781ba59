"""The distances at which a peak or a lull may come round again."""

from typing import NamedTuple

from engine.data.series import Series

DAYS_IN_YEAR, MONTHS = 365.25, 12
# Steps in a year, by the period that undated values have.
_YEARS = {1: 12.0, 4: 4.0, 5: 261.0, 7: DAYS_IN_YEAR, 12: 12.0, 52: DAYS_IN_YEAR / 7, 365: DAYS_IN_YEAR}
# Easter and the lunar feasts move by up to five weeks from one year to the next.
MOVING_FEAST_SHARE, LONG_CYCLE, FEWEST_STEPS_IN_MONTH = 0.1, 30, 4


class Cycle(NamedTuple):
    steps: int
    slack: int
    """How many steps early or late the same thing may come."""

    def around(self, index: int) -> list[slice]:
        """The same place in the cycle before and in the cycle after."""
        places = (index - self.steps, index + self.steps)
        return [slice(max(place - self.slack, 0), max(place + self.slack + 1, 0)) for place in places]


def steps_in_year(series: Series) -> float:
    """Zero where it is not known."""
    return series.calendar.steps_in_year if series.calendar else _YEARS.get(series.period, 0.0)


def cycles(series: Series) -> list[Cycle]:
    """The seasons, and the year and the month even where they are not among them."""
    year = steps_in_year(series)
    found = [Cycle(period, int(period >= LONG_CYCLE)) for period in series.periods if period > 1]
    if year >= 2:
        found.append(Cycle(round(year), int(MOVING_FEAST_SHARE * year) if year > MONTHS else 0))
    if year >= FEWEST_STEPS_IN_MONTH * MONTHS:
        day = max(round(year / DAYS_IN_YEAR), 1)
        found += [Cycle(round(year), day), Cycle(round(year / MONTHS), day)]
    return found
