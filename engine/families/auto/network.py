"""The gate: a small network that weighs a panel's members at each step, and gives the spread around their blend.

`python -m training` fits one for each route and writes `weights.npz`, with the names of what each was shown.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Cube, Floats, Matrix

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
# The chance beyond each quantile that is learned, on either side of the median.
TAILS = np.array([0.35, 0.2, 0.1, 0.025, 0.008])
LEAST_DISAGREEMENT = 0.1


class Vocabulary(NamedTuple):
    """The names of a gate's inputs, in order."""

    members: Sequence[str]
    series: Sequence[str]
    steps: Sequence[str]
    member_traits: Sequence[str]


class Reading(NamedTuple):
    """What a gate is shown. Training puts an axis of windows in front of each."""

    series: Floats
    steps: Matrix
    """A row for each step."""
    member_traits: Cube
    """By step, trait and member."""
    apart: Matrix
    """By step and member: how far it stands from the panel's centre, in the panel's scale."""
    barred: Floats
    """For each member: 0, or minus infinity if it has no forecast."""


class Verdict(NamedTuple):
    """A row for each step. Distances are in the panel's scale."""

    weights: Matrix
    median: Floats
    widths: Matrix
    """Columns: below and above the median for each of `TAILS`."""
    lasting: Floats
    """The correlation of the step's error with the part of the errors that lasts."""
    fading: Floats
    """That part's correlation between steps g and h is (g / h) to this power."""


@dataclass(frozen=True, eq=False)
class Network:
    """Two hidden layers. Inputs are held to the range seen in training, so that it never extrapolates."""

    low: Floats
    high: Floats
    hidden: Matrix
    hidden_bias: Floats
    deeper: Matrix
    deeper_bias: Floats
    output: Matrix
    output_bias: Floats
    trait_weights: Matrix
    """What each trait adds to each member's score, beside what the outputs make it add to all."""
    disagreement_weights: Matrix
    """How the weighted members' reach below and above the median widens the distribution."""

    def __call__(self, reading: Reading) -> Verdict:
        split, horizon = reading.series.size, len(reading.steps)
        shown = (self.low.size - split - reading.steps.shape[1]) // reading.barred.size
        by_step = np.concatenate([reading.steps, reading.member_traits[:, :shown].reshape(horizon, -1)], axis=1)
        own = np.minimum(np.maximum(reading.series, self.low[:split]), self.high[:split]) @ self.hidden[:split]
        by_step = np.minimum(np.maximum(by_step, self.low[split:]), self.high[split:]) @ self.hidden[split:]
        return self.judge(np.maximum(by_step + (own + self.hidden_bias), 0), reading)

    def judge(self, hidden: Matrix, reading: Reading, arrays: ModuleType = np) -> Verdict:
        """From the first layer on. Training runs the same lines on JAX's arrays."""
        traits, members = self.trait_weights.shape
        outputs = (hidden + arrays.maximum(hidden @ self.deeper + self.deeper_bias, 0)) @ self.output + self.output_bias
        pulls, rest = outputs[..., members : members + traits, None], outputs[..., members + traits :]
        scores = outputs[..., :members] + ((pulls + self.trait_weights) * reading.member_traits).sum(axis=-2)
        weights = softmax(scores + reading.barred[..., None, :], arrays)
        median = (weights * reading.apart).sum(axis=-1, keepdims=True)
        reach = (weights * abs(reading.apart - median)).sum(axis=-1, keepdims=True)
        rest = rest + arrays.concatenate([arrays.log(reach + LEAST_DISAGREEMENT), arrays.tanh(median)], axis=-1) @ (
            self.disagreement_weights
        )
        shares = 0.5 + 0.499 * arrays.tanh(rest[..., :2])
        return Verdict(weights, median[..., 0], half_widths(rest[..., 2:], arrays), shares[..., 0], 2 * shares[..., 1])


def softmax(scores: Matrix, arrays: ModuleType = np) -> Matrix:
    raised: Matrix = arrays.exp(scores - scores.max(axis=-1, keepdims=True))
    shares: Matrix = raised / raised.sum(axis=-1, keepdims=True)
    return shares


def half_widths(outputs: Matrix, arrays: ModuleType = np) -> Matrix:
    """Columns are pairs, below and above. Each pair reaches further than the one before."""
    pairs = arrays.exp(arrays.minimum(arrays.maximum(outputs, -8), 4)).reshape(*outputs.shape[:-1], -1, 2)
    widths: Matrix = pairs.cumsum(axis=-2).reshape(outputs.shape)
    return widths


def load_network(path: Path, name: str, vocabulary: Vocabulary | None = None) -> Network:
    with np.load(path) as arrays:
        for part, names in vocabulary._asdict().items() if vocabulary else ():
            stored = arrays[f"{name}_{part}"].tolist()
            if stored != list(names):
                changed = sorted(set(stored) ^ set(names)) or "their order"
                raise RuntimeError(f"{path.name} was trained on other {part} for {name} ({changed}). Train it again.")
        return Network(*(arrays[f"{name}_{field}"].astype(np.float64) for field in Network.__dataclass_fields__))


@functools.cache
def network(name: str, vocabulary: Vocabulary | None = None) -> Network:
    return load_network(WEIGHTS_FILE, name, vocabulary)
