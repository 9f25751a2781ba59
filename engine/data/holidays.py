"""A country's public holidays as regressors."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import ForecastError
from engine.data.dates.calendar import Calendar, first_day, month_of
from engine.data.dates.frequency import DAY, Unit


def _dates_by_name(country: str, years: range) -> dict[str, list[int]]:
    import holidays  # slow to import, and seldom needed

    code, _, subdivision = country.upper().partition("-")
    try:
        if code not in holidays.list_supported_countries():
            raise NotImplementedError
        known = holidays.country_holidays(code, subdiv=subdivision or None, years=years, language="en_US")
    except (NotImplementedError, ValueError):
        detail = f"{country[:20]!r} has no holiday calendar. Use an ISO 3166 code such as PL, US or DE-BY."
        raise ForecastError("unknown_country", detail, "/holidays") from None
    dates: dict[str, list[int]] = {}
    for day in sorted(known):
        for name in known.get_list(day):
            dates.setdefault(name.removesuffix(" (observed)"), []).append(int(np.datetime64(day, "D").astype(int)))
    return dates


def holiday_columns(country: str, calendar: Calendar, history: int, horizon: int) -> dict[str, Floats]:
    """For each holiday, the number of its days in each period of the history and the horizon."""
    frequency = calendar.frequency
    days = calendar.days(0, history + horizon + 1)
    if frequency.unit is Unit.MONTH:
        days = first_day(month_of(days))
    single_day = frequency.unit is Unit.WORKING_DAY or (frequency.unit is Unit.SECOND and frequency.count < DAY)
    starts, ends = days[:-1], days[:-1] + 1 if single_day else days[1:]
    first_year, last_year = (month_of(days[[0, -1]]) // 12 + 1970).tolist()
    years = range(max(first_year, 1900), min(last_year, 2100) + 1)
    return {
        name: (np.searchsorted(dates, ends) - np.searchsorted(dates, starts)).astype(np.float64)
        for name, dates in _dates_by_name(country, years).items()
    }
