"""What each route of the automatic forecast gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from engine.contract.distribution import Prediction
from engine.core.arrays import Floats, Matrix
from engine.core.errors import Notice
from engine.core.records import Numbers, record

Z80, Z95 = 1.2815515655446004, 1.959963984540054


@record
class Member:
    """One model in the blend."""

    name: str
    description: str
    weight: float
    """Its mean over the horizon; weights change from step to step."""
    forecast: Numbers


@dataclass(frozen=True, eq=False)
class Outcome:
    route: str
    fitted: Floats
    prediction: Prediction
    members: Callable[[], list[Member]]
    reason: str
    periods: tuple[int, ...] = (1,)
    notices: Sequence[Notice] = ()


def list_members(descriptions: dict[str, str], weights: Floats, forecasts: Matrix) -> list[Member]:
    """The heaviest first, without those that have no weight."""
    names = list(descriptions)
    order = [k for k in np.argsort(-weights, kind="stable").tolist() if weights[k] > 0]
    return [Member(names[k], descriptions[names[k]], float(weights[k]), forecasts[k]) for k in order]


def from_widths(mean: Floats, widths: Matrix) -> Prediction:
    """From rows of distances below and above at 80%, then at 95%. Other levels follow the normal score."""

    def quantiles(chances: Floats) -> Matrix:
        scores, above = np.abs(ndtri(chances))[:, None], (chances > 0.5).astype(np.int64)
        inner, outer = widths[above], widths[above + 2]
        past = (scores - Z80) / (Z95 - Z80)
        # Tails heavier than the normal's go on bending outward.
        bend = np.maximum(outer - inner * Z95 / Z80, 0) * np.maximum(past - 1, 0) ** 2 / 2
        reach = np.where(scores < Z80, inner * scores / Z80, inner + past * (outer - inner) + bend)
        return np.asarray(mean + (2 * above - 1)[:, None] * reach)

    return Prediction(mean, (widths[2] + widths[3]) / (2 * Z95), quantiles)
