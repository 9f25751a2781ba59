"""What is believed of a regressor's effect before this series is seen."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.data.regressors import Regressor


class Prior(NamedTuple):
    """Of the change in the series' logarithm for one more unit of the regressor."""

    mean: float
    deviation: float


@dataclass(frozen=True, eq=False)
class Informed(Regressor):
    prior: Prior | None = None


def prior_of(item: Regressor) -> Prior | None:
    return item.prior if isinstance(item, Informed) else None
