"""Which known values to hide, so that their recovery can be scored."""

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import ForecastError
from engine.data.series import Series

FEWEST_HIDDEN, ROUNDS = 4, 6


def _like_the_gaps(series: Series, protected: int, origin: int, first_turn: int) -> Ints:
    """The real gaps, shifted onto known values before `origin`. Each phase keeps at least half of its values."""
    known, period = series.present.copy(), series.period
    known[: series.first + protected] = known[origin:] = False
    real = np.flatnonzero(~series.present)
    wanted = min(max(FEWEST_HIDDEN, series.count // 8), series.count // 3)
    spare = np.bincount(np.flatnonzero(series.present) % period, minlength=period) // 2
    pattern = real if real.size else np.arange(series.size - 2, 0, -5 if period % 5 else -7)
    # Where there are more gaps than may be hidden, each round takes another stretch of them.
    pattern = np.roll(pattern, -(first_turn * pattern.size // ROUNDS))
    hidden: list[int] = []
    for turn in range(first_turn, first_turn + 40):
        shifted = (pattern - turn * (period + 1 if period > 1 else 3)) % series.size
        for index in shifted[known[shifted]].tolist():
            if spare[index % period] > 0 and len(hidden) < wanted:
                spare[index % period] -= 1
                known[index] = False
                hidden.append(index)
        if len(hidden) >= wanted:
            break
    return np.array(sorted(hidden), np.int64)


def hiding_rounds(series: Series, protected: int, origin: int = -1) -> list[Ints]:
    """One round hides too few values to tell hundreds of candidates apart, so there are several."""
    rounds = {tuple(_like_the_gaps(series, protected, origin, turn).tolist()) for turn in range(1, ROUNDS + 1)}
    return [np.array(hidden) for hidden in sorted(rounds) if hidden]


def named_by_caller(series: Series, hide: list[int]) -> Ints:
    for position, index in enumerate(hide):
        if not (0 <= index < series.size and series.present[index]):
            detail = f"Only known values can be hidden, and index {index} is a gap or outside the series."
            raise ForecastError("invalid_index", detail, f"/hide/{position}")
    return np.unique(hide)
