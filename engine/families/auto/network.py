"""The small networks that give the blend its weights and its intervals their widths.

`python -m benchmarks.training` fits them and writes `weights.npz`.
"""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.core.arrays import Floats, Matrix

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")


@dataclass(frozen=True, eq=False)
class Network:
    """One hidden layer. Inputs are held to the range seen in training, so that it never extrapolates."""

    low: Floats
    high: Floats
    hidden: Matrix
    hidden_bias: Floats
    output: Matrix
    output_bias: Floats

    def __call__(self, features: Floats, step_features: Matrix) -> Matrix:
        split = features.size
        own = np.minimum(np.maximum(features, self.low[:split]), self.high[:split]) @ self.hidden[:split]
        by_step = np.minimum(np.maximum(step_features, self.low[split:]), self.high[split:]) @ self.hidden[split:]
        return np.asarray(np.maximum(by_step + own + self.hidden_bias, 0) @ self.output + self.output_bias)


@functools.cache
def network(name: str) -> Network:
    with np.load(WEIGHTS_FILE) as arrays:
        return Network(*(arrays[f"{name}_{field}"].astype(np.float64) for field in Network.__dataclass_fields__))


def softmax(scores: Matrix) -> Matrix:
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))


def half_widths(outputs: Matrix) -> Matrix:
    """Columns: below and above at 80%, then at 95%, in the first member's standard errors."""
    widths = np.exp(np.clip(outputs, -8, 4))
    widths[:, 2:] += widths[:, :2]
    return np.asarray(widths)
