"""Volume-weighted accuracy, which can be pooled over series."""

from dataclasses import astuple, dataclass

import numpy as np

from engine.core.arrays import Matrix
from engine.core.records import Figure, record


@record
class Accuracy:
    """Out-of-sample accuracy; null where undefined."""

    n: int
    wape: Figure
    """Σ|error| over Σ|actual|, in percent."""
    bias: Figure
    """Σ(forecast − actual) over Σ|actual|, in percent: positive when forecasts run high."""
    skill: Figure
    """1 − Σ|error| over the seasonal naive's: above 0 beats it, and 1 is perfect."""


@dataclass(frozen=True)
class Tally:
    count: int = 0
    volume: float = 0.0
    absolute: float = 0.0
    signed: float = 0.0
    benchmark: float = 0.0

    @classmethod
    def of(cls, actual: Matrix, forecast: Matrix, benchmark: Matrix) -> "Tally":
        seen = actual == actual
        parts = (np.abs(actual), np.abs(forecast - actual), forecast - actual, np.abs(benchmark - actual))
        return cls(int(seen.sum()), *(float(part[seen].sum()) for part in parts))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(own + more for own, more in zip(astuple(self), astuple(other), strict=True)))

    def accuracy(self) -> Accuracy:
        volume = self.volume / 100 or np.nan
        return Accuracy(
            self.count, self.absolute / volume, self.signed / volume, 1 - self.absolute / (self.benchmark or np.nan)
        )
