"""Whether effects add to a series or multiply it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, median, zeroed
from engine.kernels.summaries import extremes, magnitude

# A series with zeros is lifted before its logarithm is taken, by this share of its mean and by more if they are many.
LEAST_LIFT, LIFT_PER_ZERO = 0.1, 2.0
LEAST_FACTOR, MOST_LOG_FACTOR = 1e-3, 12.0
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

    @property
    def lift_ratio(self) -> float:
        """How much larger a small proportional change is in the series than in the lifted series."""
        lifted = float(np.nanmean(np.exp(self.values)))
        return lifted / (lifted - self.lift)

    def misfit(self, errors: Floats) -> float:
        """The size of errors on this scale, in terms that compare across scales."""
        slope = np.exp(np.nanmean(self.values)) if self.multiplicative else 1.0
        return float(np.abs(errors).mean() * slope)

    def _unlifted(self, total: Floats) -> Floats:
        """Exact at the level of the times when the series is busy."""
        past, busy = total[: self.values.size], np.maximum(zeroed(np.exp(self.values) - self.lift), 0)
        centre = float(busy @ past / busy.sum())
        lifted = max(float(np.nanmean(np.exp(self.values - past + centre))), 1.01 * self.lift)
        factors = (np.exp(np.append(total, 0.0) - centre) * lifted - self.lift) / (lifted - self.lift)
        logs = np.log(np.maximum(factors, LEAST_FACTOR))
        return np.asarray(logs[:-1] - logs[-1])

    def stretch(self, total: Floats) -> Floats:
        """What turns each effect into the series' units, or into the logarithm of a factor on the series itself."""
        if not self.multiplicative:
            return np.full(total.size, self.unit)
        wanted = np.clip(total, -MOST_LOG_FACTOR, MOST_LOG_FACTOR)
        if self.lift:
            wanted = self._unlifted(wanted)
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
