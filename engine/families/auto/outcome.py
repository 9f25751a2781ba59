"""What each route of the automatic forecast gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.contract.distribution import Prediction
from engine.core.arrays import Floats, Matrix
from engine.core.errors import Notice
from engine.core.records import Numbers, record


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
