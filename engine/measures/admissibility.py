"""Whether a forecast's error is within the caller's threshold."""

from typing import Literal

import numpy as np

from engine.core.arrays import Floats
from engine.core.records import defined, record
from engine.measures.ex_post import Metrics

Measure = Literal["mape", "relative_rmse", "ex_ante"]
DEFAULT_THRESHOLD = 10.0


@record
class Admissibility:
    """The verdict on a forecast's error."""

    measure: str
    """mape, relative_rmse or ex_ante."""
    value: float | None
    """In percent. The holdout's MAPE where there is one; the worst step's for ex_ante."""
    threshold: float
    admissible: bool | None
    """Null where the measure is undefined."""
    admissible_steps: int | None
    """For ex_ante: how many steps, from the first, are within the threshold."""


def judge(
    measure: Measure,
    threshold: float | None,
    metrics: Metrics,
    holdout_mape: float | None,
    relative_errors: Floats | None,
) -> Admissibility:
    threshold = DEFAULT_THRESHOLD if threshold is None else threshold
    value, steps = None, None
    if measure == "mape":
        value = metrics.mape if holdout_mape is None else defined(holdout_mape)
    elif measure == "relative_rmse":
        value = metrics.relative_rmse
    elif relative_errors is not None:
        value = defined(float(relative_errors.max()))
        steps = int(np.logical_and.accumulate(relative_errors <= threshold).sum())
    return Admissibility(measure, value, threshold, None if value is None else value <= threshold, steps)
