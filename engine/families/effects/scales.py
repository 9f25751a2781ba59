"""Whether effects add to a series or multiply it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, median
from engine.kernels.summaries import extremes, magnitude

# A series with zeros is lifted before its logarithm is taken, by this share of its mean and by more if they are many.
LEAST_LIFT, LIFT_PER_ZERO = 0.1, 2.0
LEAST_FACTOR, MOST_LOG_FACTOR = 0.02, 12.0
PLAUSIBLE_SWING, PLAUSIBLE_LOG_SWING = 0.6, 0.9


@dataclass(frozen=True, eq=False)
class Scale:
    values: Floats
    """The series on this scale."""
    unit: float
    multiplicative: bool = False
    lift: float = 0.0

    @property
    def plausible_swing(self) -> float:
        return PLAUSIBLE_LOG_SWING if self.multiplicative else PLAUSIBLE_SWING * abs(median(self.values))

    def misfit(self, errors: Floats) -> float:
        """The size of errors on this scale, in terms that compare across scales."""
        slope = np.exp(np.nanmean(self.values)) if self.multiplicative else 1.0
        return float(np.abs(errors).mean() * slope)

    def stretch(self, total: Floats) -> Floats:
        """What turns each effect into the series' units, or into the logarithm of a factor on the series itself."""
        if not self.multiplicative:
            return np.full(total.size, self.unit)
        wanted = np.clip(total, -MOST_LOG_FACTOR, MOST_LOG_FACTOR)
        if self.lift:
            level = max(np.nanmean(np.exp(self.values - wanted[: self.values.size])) - self.lift, self.lift / 100)
            wanted = np.log(np.maximum((np.exp(wanted) * (level + self.lift) - self.lift) / level, LEAST_FACTOR))
        return np.divide(wanted, total, out=np.ones(total.size), where=total != 0)


def possible_scales(values: Floats, wants_factors: bool) -> list[Scale]:
    unit = magnitude(values)
    plain, lowest = Scale(values / unit, unit), extremes(values)[0]
    if lowest < 0:
        return [plain]
    seen = plain.values[values == values]
    lift = 0.0 if lowest > 0 else float(seen.mean() * (LEAST_LIFT + LIFT_PER_ZERO * (seen == 0).mean()))
    logged = Scale(np.log(plain.values + lift), unit, True, lift)
    return [logged] if wants_factors else [plain, logged]
