"""A trained gate's verdict in one call. It follows `Network.judge`, which training runs, line by line."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Cube, Floats, Ints, Matrix
from engine.kernels.compile import kernel, lean
from engine.kernels.lanes import WIDTH, load, store

SHARES, LOWEST_LOG_WIDTH, HIGHEST_LOG_WIDTH = 2, -8.0, 4.0


class Layers(NamedTuple):
    """A network's arrays. A layer's last row is its bias, and its columns are padded to whole lanes."""

    low: Floats
    high: Floats
    hidden: Matrix
    deeper: Matrix
    output: Matrix
    trait_weights: Matrix
    disagreement_weights: Matrix
    least_disagreement: float


@lean
def _add_layer(inputs: Floats, weights: Matrix, first_row: int, start: Floats, sums: Floats, active: Ints) -> None:
    """sums = start + inputs · weights[first_row:]. About half of a hidden layer's inputs are zero."""
    count, blocks = 0, sums.size // WIDTH
    for row in range(inputs.size):
        active[count] = row
        count += inputs[row] != 0
    # Four sums at a time, so that none waits for its own last addition.
    for block in range(0, blocks - 3, 4):
        a, b, c, d = load(start, block), load(start, block + 1), load(start, block + 2), load(start, block + 3)
        for k in range(count):
            row = active[np.uint64(k)]
            at, value = (first_row + row) * blocks + block, inputs[np.uint64(row)]
            a, b = a + load(weights, at) * value, b + load(weights, at + 1) * value
            c, d = c + load(weights, at + 2) * value, d + load(weights, at + 3) * value
        store(sums, block, a)
        store(sums, block + 1, b)
        store(sums, block + 2, c)
        store(sums, block + 3, d)
    for block in range(blocks - blocks % 4, blocks):
        total = load(start, block)
        for k in range(count):
            row = active[np.uint64(k)]
            total += load(weights, (first_row + row) * blocks + block) * inputs[np.uint64(row)]
        store(sums, block, total)


@lean
def _weigh(outputs: Floats, trait_weights: Matrix, traits: Matrix, barred: Floats, weights: Floats) -> None:
    members, best, total = weights.size, -np.inf, 0.0
    for member in range(members):
        score = outputs[member] + barred[member]
        for trait in range(len(traits)):
            score += (outputs[members + trait] + trait_weights[trait, member]) * traits[trait, member]
        weights[member], best = score, max(best, score)
    for member in range(members):
        weights[member] = np.exp(weights[member] - best)
        total += weights[member]
    for member in range(members):
        weights[member] /= total


@lean
def _spread(outputs: Floats, layers: Layers, weights: Floats, apart: Floats, shares: Floats, widths: Floats) -> float:
    """Gives the median."""
    median = reach = 0.0
    for member in range(weights.size):
        median += weights[member] * apart[member]
    for member in range(weights.size):
        reach += weights[member] * abs(apart[member] - median)
    wide, aside, pulls = np.log(reach + layers.least_disagreement), np.tanh(median), layers.disagreement_weights
    for k in range(SHARES + widths.size):
        value = outputs[k] + wide * pulls[0, k] + aside * pulls[1, k]
        if k < SHARES:
            shares[k] = 0.5 + 0.499 * np.tanh(value)
        else:
            inner = widths[k - SHARES - 2] if k - SHARES >= 2 else 0.0
            widths[k - SHARES] = inner + np.exp(min(max(value, LOWEST_LOG_WIDTH), HIGHEST_LOG_WIDTH))
    return median


@kernel
def gate_verdict(
    layers: Layers, series: Floats, steps: Matrix, traits: Cube, apart: Matrix, barred: Floats
) -> tuple[Matrix, Floats, Matrix, Floats, Floats]:
    """From the fields of a `Reading`, those of a `Verdict`."""
    (horizon, members), split, facts, units = apart.shape, series.size, steps.shape[1], len(layers.deeper) - 1
    inputs, active = np.empty(layers.low.size), np.empty(max(layers.low.size, units), np.int64)
    padded, outputs, shares = layers.hidden.shape[1], np.empty(layers.output.shape[1]), np.empty(SHARES)
    own, hidden, deeper = np.empty(padded), np.empty(padded), np.empty(padded)
    weights, widths = np.empty(apart.shape), np.empty((horizon, layers.disagreement_weights.shape[1] - SHARES))
    median, lasting, fading = np.empty(horizon), np.empty(horizon), np.empty(horizon)
    for k in range(split):
        inputs[k] = min(max(series[k], layers.low[k]), layers.high[k])
    _add_layer(inputs[:split], layers.hidden, 0, layers.hidden[-1], own, active)
    for h in range(horizon):
        shown = traits[h].ravel()
        for k in range(split, inputs.size):
            value = steps[h, k - split] if k - split < facts else shown[k - split - facts]
            inputs[k] = min(max(value, layers.low[k]), layers.high[k])
        _add_layer(inputs[split:], layers.hidden, split, own, hidden, active)
        for k in range(units):
            hidden[k] = max(hidden[k], 0.0)
        _add_layer(hidden[:units], layers.deeper, 0, layers.deeper[-1], deeper, active)
        for k in range(units):
            hidden[k] += max(deeper[k], 0.0)
        _add_layer(hidden[:units], layers.output, 0, layers.output[-1], outputs, active)
        _weigh(outputs, layers.trait_weights, traits[h], barred, weights[h])
        median[h] = _spread(outputs[members + traits.shape[1] :], layers, weights[h], apart[h], shares, widths[h])
        lasting[h], fading[h] = shares[0], 2 * shares[1]
    return weights, median, widths, lasting, fading
