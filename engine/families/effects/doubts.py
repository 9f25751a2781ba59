"""How much less sure a forecast is on a holiday or an event than on an ordinary day."""

from collections.abc import Mapping

import numpy as np

from engine.contract.attribution import Cause, cause_of
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Matrix
from engine.families.effects.occasion_terms import unit_table
from engine.families.effects.setting import Setting
from engine.families.effects.timeline import Timeline

# As if one more occasion had been seen, on which the effect missed by this share of itself.
PRIOR_MISS = 0.3
# Misses in the fit understate those to come, the more so the fewer days each effect was fitted to.
MOST_UNDERSTATED = 3.0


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


def widened(prediction: Prediction, deviations: Floats) -> Prediction:
    """With independent errors of these sizes added, by stretching each step about its own point."""
    errors, centre = prediction.standard_errors, prediction.mean
    if errors is None or not deviations.any():
        return prediction
    stretch = np.divide(np.hypot(errors, deviations), errors, out=np.ones(errors.size), where=errors > 0)
    return prediction.transformed(lambda values: centre + (values - centre) * stretch, stretch)
