"""Turns a panel of members into a distribution. Both learned routes end here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.contract.dependence import Dependence
from engine.contract.distribution import from_knots
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Matrix
from engine.families.auto.network import TAILS, Reading, Verdict
from engine.families.auto.warp import Warp
from engine.kernels.auto_lasting import lasting_scores

USUAL_TAILS = np.array([0.1, 0.025])


def from_widths(
    mean: Floats, widths: Matrix, tails: Floats = USUAL_TAILS, dependence: Callable[[], Dependence] | None = None
) -> Prediction:
    """From a pair of rows for each tail: the distances below and above the median."""
    knots = np.concatenate([mean - widths[-2::-2], mean[None], mean + widths[1::2]])
    return from_knots(mean, np.concatenate([tails[::-1], [0.5], 1 - tails]), knots, dependence)


class Gated(NamedTuple):
    """A panel, ready for its gate. All but the warp is on the warped scale."""

    reading: Reading
    centre: Floats
    scale: Floats
    warp: Warp
    highest: float
    """Of the history."""

    def forecasts(self) -> Matrix:
        """A row for each member, in the series' units."""
        return self.warp.outward(self.centre + self.reading.apart.T * self.scale)

    def prediction(self, verdict: Verdict) -> Prediction:
        median, warp = self.centre + verdict.median * self.scale, self.warp
        top = np.maximum(median, self.highest)
        warped = from_widths(median, verdict.widths.T * self.scale, TAILS, lambda: Lasting(verdict))
        return warped.transformed(lambda z: warp.outward(z, top), warp.slope(median))


@dataclass(frozen=True, eq=False)
class Lasting:
    """The dependence between steps that a gate has learned."""

    verdict: Verdict

    def scores(self, normals: Matrix, generator: np.random.Generator) -> Matrix:
        return lasting_scores(normals, self.verdict.lasting.copy(), self.verdict.fading)

    def deviation(self, weights: Floats) -> None:
        return None
