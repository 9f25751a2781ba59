"""Turns a panel of members into a distribution. Both learned routes end here."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from engine.contract.dependence import Dependence
from engine.contract.distribution import from_knots, from_scores
from engine.contract.draws import WIDEST_SCORE
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Matrix
from engine.families.auto.lasting import Lasting
from engine.families.auto.network import LEAST_DISAGREEMENT, TAILS, Network, Reading, Verdict
from engine.families.auto.warp import Warp
from engine.kernels.auto_gate import Layers, gate_verdict
from engine.kernels.knots import knots_around
from engine.kernels.lanes import WIDTH

USUAL_TAILS = np.array([0.1, 0.025])
_SCORES = ndtri(np.concatenate([TAILS[::-1], [0.5], 1 - TAILS]))
# In standard errors. It is reached where the outermost pair of knots holds all of the spread.
_FURTHEST = float(2 * _SCORES[-1] * (WIDEST_SCORE - _SCORES[-2]) / (_SCORES[-1] - _SCORES[-2]))


def layers_of(network: Network) -> Layers:
    def layer(weights: Matrix, bias: Floats) -> Matrix:
        return np.ascontiguousarray(np.pad(np.vstack([weights, bias]), ((0, 0), (0, -bias.size % WIDTH))))

    return Layers(
        network.low,
        network.high,
        layer(network.hidden, network.hidden_bias),
        layer(network.deeper, network.deeper_bias),
        layer(network.output, network.output_bias),
        np.ascontiguousarray(network.trait_weights),
        np.ascontiguousarray(network.disagreement_weights),
        LEAST_DISAGREEMENT,
    )


def consult(layers: Layers, reading: Reading) -> Verdict:
    """As calling the network, without its forty small array operations."""
    return Verdict(*gate_verdict(layers, *reading))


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
        warp = self.warp
        unit = 1.0 if warp.curved else warp.unit
        median, knots = knots_around(self.centre, self.scale, verdict.median, verdict.widths, unit)
        warped = from_scores(median, _SCORES, knots, lambda: Lasting(verdict), furthest=_FURTHEST)
        if not warp.curved:
            return warped
        top = np.maximum(median, self.highest)
        return warped.transformed(lambda z: warp.outward(z, top), warp.slope(median))
