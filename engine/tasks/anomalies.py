"""Points outside the expected band."""

import numpy as np
from pydantic import Field

from engine.core.arrays import quiet
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.core.records import SparseNumbers, Strict, record
from engine.data.series import Series
from engine.patterns.expectation import FEWEST_POINTS, expectation
from engine.patterns.outliers import Outlier, describe
from engine.patterns.periods import settle_period


class AnomalyOptions(Strict):
    threshold: float = Field(4.0, gt=0, le=1000, description="The band's half-width, in robust standard deviations.")
    window: int | None = Field(
        None,
        ge=2,
        le=500,
        description="Neighbours on each side (up to 7 by default). A run about that long is a shift, not an anomaly.",
    )


@record
class AnomalyResult:
    """The anomalies, and the band for every point."""

    anomalies: list[Outlier]
    threshold: float
    periods: list[int]
    """The seasons that were allowed for."""
    expected: SparseNumbers
    lower: SparseNumbers
    upper: SparseNumbers
    scores: SparseNumbers
    timestamps: list[str] | None
    warnings: list[Notice]


@quiet
def find_anomalies(series: Series, options: AnomalyOptions, budget: Budget) -> AnomalyResult:
    series.require(FEWEST_POINTS, "Finding anomalies", "Send a longer history.")
    series, threshold = settle_period(series, budget), options.threshold
    reach = options.window or min(max(series.count // 10, 3), 7)
    budget.require(2e-3 + series.size * (3e-6 * len(series.periods) + 2e-8 * reach**2))
    found = expectation(series, threshold, reach)
    indices, expected = np.flatnonzero(np.abs(found.scores) > threshold).tolist(), found.values()
    return AnomalyResult(
        describe(series, indices, expected, found.scores),
        threshold,
        list(found.periods),
        expected,
        found.values(-threshold),
        found.values(threshold),
        found.scores,
        series.timestamps(0, series.size),
        list(series.notices),
    )
