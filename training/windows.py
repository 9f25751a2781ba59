"""One example to learn from: a history, and what followed it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.core.arrays import Floats

Route = Literal["blend", "stack"]
Random = np.random.Generator


@dataclass(frozen=True, eq=False)
class Window:
    history: Floats
    future: Floats
    periods: tuple[int, ...]
    """Empty where they are left to be detected."""
    source: str
    """The data set. Validation leaves whole ones out."""
    from_dates: bool = False
    shift: float = 0.0
    """Taken off the values before forecasting, so that the gates also see series that cross zero."""
    in_percent: bool = False
    """Whether its errors count as percentages, as in the competitions."""
    lateness: int = 0
    """For a competition series: 1 if the future lies in the history's last horizon, and 2 if it is just that."""


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(max(high, low)))))
