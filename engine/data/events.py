"""The caller's own events."""

from collections.abc import Sequence
from datetime import MAXYEAR, MINYEAR

import numpy as np
from pydantic import Field

from engine.core.arrays import Ints, sorted_distinct
from engine.core.errors import ForecastError
from engine.core.records import Items, Strict
from engine.data.dates.frequency import DAY
from engine.data.dates.parsing import day_number, last_second, parse_stamps
from engine.data.event_rules import RULES, find_rule
from engine.data.occasions import MAX_WINDOW_DAYS, Occasion
from engine.data.regressors import Name

MAX_EVENTS, MAX_EVENT_DATES = 50, 10_000


class EventInput(Strict):
    """Days that differ from the rest, given by `dates` or by `rule`."""

    name: Name
    dates: Items[str] | None = Field(None, max_length=MAX_EVENT_DATES, description="Its days, past and future.")
    rule: str | None = Field(None, description=f"{', '.join(RULES)}, or a month and day such as 12-24.")
    before: int = Field(0, ge=0, le=MAX_WINDOW_DAYS, description="How many days before it are also affected.")
    after: int = Field(0, ge=0, le=MAX_WINDOW_DAYS, description="How many days after it are also affected.")


def _listed_days(dates: list[str], pointer: str) -> Ints:
    seconds = parse_stamps(dates, pointer + "/{}").wall
    for index, (text, first) in enumerate(zip(dates, seconds.tolist(), strict=True)):
        if last_second(text, first) - first >= DAY:
            detail = f"{text!r} is not one day. Give an event's days, such as 2024-01-31, and lengthen it with after."
            raise ForecastError("invalid_timestamp", detail, f"{pointer}/{index}")
    return seconds // DAY


def _days(event: EventInput, years: range, pointer: str) -> Ints:
    if event.dates and event.rule is None:
        return _listed_days(event.dates, f"{pointer}/dates")
    if event.rule is not None and event.dates is None:
        rule = find_rule(event.rule, f"{pointer}/rule")
        return np.array([day_number(day) for year in years if MINYEAR < year < MAXYEAR for day in rule(year)], np.int64)
    if event.rule is None:
        detail = f"The event {event.name!r} has no dates. Give its dates, or a rule such as easter or 12-24."
        raise ForecastError("dates_required", detail, pointer)
    raise ForecastError(
        "conflicting_options", f"The event {event.name!r} has both dates and a rule. Give one.", pointer
    )


def own_events(events: Sequence[EventInput], years: range, names_taken: set[str]) -> list[Occasion]:
    found: dict[str, Occasion] = {}
    for index, event in enumerate(events):
        if event.name in found or event.name in names_taken:
            detail = f"Another event or regressor is named {event.name!r}. Give each its own name."
            raise ForecastError("conflicting_options", detail, f"/events/{index}/name")
        days = sorted_distinct(_days(event, years, f"/events/{index}"))
        found[event.name] = Occasion(event.name, "event", days, event.before, event.after)
    return list(found.values())
