"""Rules that give an event's days in any year. A new rule is a function here and a line in `RULES`."""

import calendar
import functools
import re
from collections.abc import Callable
from datetime import date, timedelta

from dateutil.easter import EASTER_ORTHODOX, easter

from engine.core.errors import ForecastError

Rule = Callable[[int], list[date]]
_LEAP_YEAR, _MONTHS, _LONGEST_LUNAR_MONTH = 2000, range(1, 13), 30


def _easter(year: int) -> list[date]:
    return [easter(year)]


def _orthodox_easter(year: int) -> list[date]:
    return [easter(year, EASTER_ORTHODOX)]


def _black_friday(year: int) -> list[date]:
    """The day after the fourth Thursday of November."""
    earliest = date(year, 11, 23)
    return [earliest + timedelta((calendar.FRIDAY - earliest.weekday()) % 7)]


def _chinese_new_year(year: int) -> list[date]:
    from holidays.calendars.chinese import _ChineseLunisolar

    day, _ = _ChineseLunisolar().lunar_new_year_date(year)
    return [day] if day else []


def _ramadan(year: int) -> list[date]:
    """Every day of the fast, up to the eve of Eid al-Fitr."""
    from holidays.calendars.islamic import _IslamicLunar

    moon = _IslamicLunar()
    feasts = {day for near in (year, year + 1) for day, _ in moon.eid_al_fitr_dates(near)}
    return [
        day
        for start, _ in moon.ramadan_beginning_dates(year)
        for passed in range(_LONGEST_LUNAR_MONTH)
        if (day := start + timedelta(passed)).year == year and day not in feasts
    ]


def _month_start(year: int) -> list[date]:
    return [date(year, month, 1) for month in _MONTHS]


def _month_end(year: int) -> list[date]:
    return [date(year, month, calendar.monthrange(year, month)[1]) for month in _MONTHS]


RULES: dict[str, Rule] = {
    "easter": _easter,
    "orthodox_easter": _orthodox_easter,
    "black_friday": _black_friday,
    "chinese_new_year": _chinese_new_year,
    "ramadan": _ramadan,
    "month_start": _month_start,
    "month_end": _month_end,
}


def _day_of_year(month: int, day: int, year: int) -> list[date]:
    return [date(year, month, day)] if day <= calendar.monthrange(year, month)[1] else []


def find_rule(text: str, pointer: str) -> Rule:
    if text in RULES:
        return RULES[text]
    if match := re.fullmatch(r"(\d\d)-(\d\d)", text, re.ASCII):
        month, day = map(int, match.groups())
        if month in _MONTHS and day and _day_of_year(month, day, _LEAP_YEAR):
            return functools.partial(_day_of_year, month, day)
    detail = f"{text[:40]!r} is not a rule. Use one of {', '.join(RULES)}, or a month and day such as 12-24."
    raise ForecastError("unknown_rule", detail, pointer)
