"""Fits a one-hidden-layer network by Adam, with dropout and weight decay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.families.auto.network import Network

# From the chosen rows and the network's outputs for them to the loss's derivative by those outputs.
Gradient = Callable[[Ints, Matrix], Matrix]
BATCH = 512


@dataclass(frozen=True)
class Recipe:
    width: int
    epochs: int
    rate: float = 4e-3
    decay: float = 0.05
    dropout: float = 0.1
    input_noise: float = 0.2


def fit_network(inputs: Matrix, start: Floats, gradient: Gradient, recipe: Recipe, seed: int) -> Network:
    random, single = np.random.default_rng(seed), np.float32
    low, high = np.quantile(inputs[::7], [0.0005, 0.9995], axis=0).astype(single)
    scaled = np.clip(inputs, low, high)
    mean, spread = (
        scaled.mean(axis=0, dtype=float).astype(single),
        scaled.std(axis=0, dtype=float).astype(single) + single(1e-6),
    )
    scaled = (scaled - mean) / spread
    shape = inputs.shape[1], recipe.width
    weights = [
        random.normal(size=shape) / np.sqrt(shape[0]),
        np.zeros(shape[1]),
        np.zeros((shape[1], start.size)),
        start,
    ]
    weights = [array.astype(single) for array in weights]
    moments = [[np.zeros_like(array) for array in weights] for _ in range(2)]
    noise = single(recipe.input_noise) * random.standard_normal((64 * BATCH, shape[0]), single)
    kept = (random.random((64 * BATCH, shape[1])) > recipe.dropout).astype(single) / single(1 - recipe.dropout)
    total = recipe.epochs * len(inputs) // BATCH
    for step in range(1, total + 1):
        rows, at = random.integers(len(inputs), size=BATCH), random.integers(63 * BATCH)
        batch = scaled[rows] + noise[at : at + BATCH]
        before = batch @ weights[0] + weights[1]
        passed = (before > 0) * kept[at : at + BATCH]
        hidden = before * passed
        outer = gradient(rows, hidden @ weights[2] + weights[3]).astype(single)
        inner = outer @ weights[2].T * passed
        rate = recipe.rate * min(step / 200, 1 - step / total)
        slopes = batch.T @ inner, inner.sum(axis=0), hidden.T @ outer, outer.sum(axis=0)
        for array, slope, first, second in zip(weights, slopes, *moments, strict=True):
            first += 0.1 * (slope - first)
            second += max(0.002, 1 / step) * (slope * slope - second)
            array -= rate * (first / (np.sqrt(second) + 1e-9) + recipe.decay * (array.ndim > 1) * array)
    return Network(
        low, high, weights[0] / spread[:, None], weights[1] - mean / spread @ weights[0], weights[2], weights[3]
    )


def averaged(networks: Sequence[Network]) -> Network:
    """One wider network whose output is the mean of theirs."""
    return Network(
        networks[0].low,
        networks[0].high,
        np.hstack([network.hidden for network in networks]),
        np.concatenate([network.hidden_bias for network in networks]),
        np.vstack([network.output for network in networks]) / len(networks),
        np.mean([network.output_bias for network in networks], axis=0),
    )
