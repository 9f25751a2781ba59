"""The step between two values, and the seasons that it implies."""

import re
from dataclasses import dataclass
from enum import Enum

from engine.core.errors import ForecastError

DAY = 86_400


class Unit(Enum):
    SECOND = "second"
    DAY = "day"
    WORKING_DAY = "working_day"
    MONTH = "month"


_WORDS = {
    "second": (Unit.SECOND, 1),
    "minute": (Unit.SECOND, 60),
    "hour": (Unit.SECOND, 3600),
    "day": (Unit.DAY, 1),
    "working_day": (Unit.WORKING_DAY, 1),
    "week": (Unit.DAY, 7),
    "month": (Unit.MONTH, 1),
    "quarter": (Unit.MONTH, 3),
    "year": (Unit.MONTH, 12),
}
_SYNONYMS = {"daily": "day", "annual": "year", "business_day": "working_day", "weekday": "working_day"}
_DURATION = re.compile(
    r"P(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})W)?(?:(\d{1,9})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9})S)?)?",
    re.ASCII,
)


@dataclass(frozen=True)
class Frequency:
    unit: Unit
    count: int

    @classmethod
    def parse(cls, text: str) -> "Frequency":
        word = re.sub("[ -]", "_", text.strip().lower())
        word = _SYNONYMS.get(word, word.removesuffix("ly"))
        if word in _WORDS:
            return cls(*_WORDS[word])
        if match := _DURATION.fullmatch(text.strip().upper()):
            years, months, weeks, days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
            months, days = 12 * years + months, 7 * weeks + days
            seconds += 3600 * hours + 60 * minutes
            if months and not days and not seconds:
                return cls(Unit.MONTH, months)
            if not months and (days or seconds):
                return cls(Unit.SECOND, days * DAY + seconds) if seconds else cls(Unit.DAY, days)
        detail = (
            f"{text[:40]!r} is not a frequency. Use one of {', '.join(_WORDS)}, "
            "or an ISO 8601 duration such as PT15M or P2W that does not mix months with days."
        )
        raise ForecastError("invalid_frequency", detail, "/frequency")

    def __str__(self) -> str:
        for word, step in _WORDS.items():
            if step == (self.unit, self.count):
                return word
        if self.unit is not Unit.SECOND:
            return f"P{self.count}{'M' if self.unit is Unit.MONTH else 'D'}"
        size, letter = next(pair for pair in ((3600, "H"), (60, "M"), (1, "S")) if self.count % pair[0] == 0)
        return f"PT{self.count // size}{letter}"

    @property
    def seasons(self) -> tuple[int, ...]:
        """The usual season lengths, the main one first; (1,) where there is none."""
        if self.unit is Unit.SECOND:
            cycles = (60, 3600) if self.count < 10 else (3600, DAY) if self.count < 60 else (DAY, 7 * DAY)
            lengths = [cycle // self.count for cycle in cycles if cycle % self.count == 0]
        elif self.unit is Unit.DAY:
            lengths = [7, 365] if self.count == 1 else [round(365 / self.count)]
        elif self.unit is Unit.WORKING_DAY:
            lengths = [5, 261]
        else:
            lengths = [12 // self.count] if 12 % self.count == 0 else []
        return tuple(length for length in lengths if length > 1) or (1,)
