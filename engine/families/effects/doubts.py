"""How much less sure a forecast is for its effects: as estimates, on occasions, and where drivers are unusual."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.contract.attribution import Cause, cause_of
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Matrix
from engine.families.effects.filtering import NEARBY_CYCLES, Filter
from engine.families.effects.occasion_terms import unit_table
from engine.families.effects.setting import Setting
from engine.families.effects.timeline import Timeline
from engine.kernels.summaries import extremes

# As if one more occasion had been seen, on which the effect missed by this share of itself.
PRIOR_MISS = 0.3
# Misses in the fit understate those to come, the more so the fewer days each effect was fitted to.
MOST_UNDERSTATED = 3.0
# As a share of what a straight line would add.
BEYOND_RANGE_MISS = 0.6


def optimism(determined: Floats, through: Filter) -> float:
    """By what factor the variance of new errors exceeds that of the residuals, as in Mallows's Cp."""
    return min(1 + 2 * float(determined.sum()) * through.inflation / max(through.freedom, 1.0), MOST_UNDERSTATED)


def of_drivers(parts: Mapping[Cause, Floats]) -> Floats | None:
    own = [effect for cause, effect in parts.items() if cause.kind == "driver"]
    return np.sum(own, axis=0) if own else None


def extrapolation_variances(driver: Floats, effect: Floats, size: int) -> Floats:
    """Past the driver's range, its effect may go on as it did within it, or may not."""
    (low, high), future = extremes(driver[:size]), driver[size : effect.size]
    ranges_beyond = (future - np.clip(future, low, high)) / (high - low or np.inf)
    return np.asarray((BEYOND_RANGE_MISS * np.ptp(effect[:size]) * ranges_beyond) ** 2)


class DriverRisk(NamedTuple):
    """The size of a miss, as a line in how far the drivers' effect stands from what is usual at its phase."""

    usual_miss: float
    usual_distance: float
    slope: float

    @classmethod
    def of(cls, effect: Floats, misses: Floats, through: Filter) -> "DriverRisk | None":
        distances = np.abs(through.misses(effect[: misses.size]))
        seen = ~np.isnan(misses + distances)
        distances, sizes = distances[seen], np.abs(misses[seen])
        around = distances - distances.sum() / max(distances.size, 1)
        if not around @ sizes > 0:
            return None
        return cls(float(sizes.mean()), float(distances.mean()), float(around @ sizes / (around @ around)))

    def extra_variances(self, effect: Floats, size: int, period: int) -> Floats:
        cycles = min(2 * NEARBY_CYCLES, size // period)
        usual = np.median(effect[size - cycles * period : size].reshape(cycles, period), axis=0)
        beyond = np.abs(effect[size:] - np.resize(usual, effect.size - size)) - self.usual_distance
        return np.asarray((self.usual_miss + self.slope * np.maximum(beyond, 0)) ** 2 - self.usual_miss**2)


def extra_variances(setting: Setting, timeline: Timeline, parts: Mapping[Cause, Floats], misses: Floats) -> Floats:
    """On the model's scale, for each step of the horizon."""
    size, past = setting.series.size, timeline.past_units
    items = [item for item in setting.series.regressors if item.kind in ("holiday", "event")]
    table: Matrix = unit_table(items, timeline)
    squares, extra = timeline.unit_means(misses**2), np.zeros(setting.length - size)
    seen = squares == squares
    ordinary = seen & ~table[:, :past].any(axis=0)
    if not ordinary.any():
        return extra
    for cause, effect in parts.items():
        own = table[[cause_of(item) == cause for item in items]] > 0
        marks = np.asarray(own.any(axis=0))
        sightings = own[:, :past] & seen
        count, fitted = int(sightings.any(axis=0).sum()), int(sightings.any(axis=1).sum())
        understated = min((count + fitted) / max(count - fitted, 0.5), MOST_UNDERSTATED)
        excess = max(understated * squares[marks[:past] & seen].sum() - count * squares[ordinary].mean(), 0.0)
        extra += marks[timeline.index[size:]] * (excess + (PRIOR_MISS * effect[size:]) ** 2) / (count + 1)
    return extra


def widened(prediction: Prediction, factor: float, deviations: Floats) -> Prediction:
    """With the variance times a factor, and errors of these sizes added, by stretching each step about its point."""
    errors, centre = prediction.standard_errors, prediction.mean
    if errors is None or (factor == 1 and not deviations.any()):
        return prediction
    stretch = np.divide(np.hypot(factor**0.5 * errors, deviations), errors, out=np.ones(errors.size), where=errors > 0)
    return prediction.transformed(lambda values: centre + (values - centre) * stretch, stretch)
