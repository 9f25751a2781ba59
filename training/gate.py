"""Fits a gate in two stages, and joins its networks into one.

The members' weights overfit easily, so they are the mean of several networks that are firmly held back. That would
blur the spread, which therefore gets a network of its own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from engine.families.auto.network import Network, Reading, Verdict
from training.fitting import Recipe, fit_network
from training.losses import Targets
from training.table import Array, Table


class Plan(NamedTuple):
    networks: int
    weighing: Recipe
    spreading: Recipe


def verdicts(network: Network, table: Table) -> Verdict:
    """With the windows along the first axis."""
    found = (network(Reading(*row)) for row in zip(*table.reading, strict=True))
    return Verdict(*map(np.array, zip(*found, strict=True)))


def _joined(parts: list[Network], shares: list[Array]) -> Network:
    """Side by side, each with its share of every output."""
    pairs = list(zip(parts, shares, strict=True))
    return replace(
        parts[0],
        hidden=np.hstack([part.hidden for part in parts]),
        hidden_bias=np.concatenate([part.hidden_bias for part in parts]),
        deeper=block_diag(*(part.deeper for part in parts)),
        deeper_bias=np.concatenate([part.deeper_bias for part in parts]),
        output=np.vstack([part.output * share for part, share in pairs]),
        output_bias=np.sum([part.output_bias * share for part, share in pairs], axis=0),
        trait_weights=np.sum([part.trait_weights * share[0] for part, share in pairs], axis=0),
        disagreement_weights=np.sum([part.disagreement_weights * share[-1] for part, share in pairs], axis=0),
    )


def fit_gate(table: Table, targets: Targets, plan: Plan) -> Network:
    parts = [fit_network(table, targets, plan.weighing, seed) for seed in range(plan.networks)]
    weighing = _joined(parts, [np.full(parts[0].output_bias.size, 1 / len(parts))] * len(parts))
    settled = np.log(verdicts(weighing, table).weights + 1e-30).astype(np.float32)
    spreading = fit_network(table, targets, plan.spreading, plan.networks, settled)
    spreads = np.arange(weighing.output_bias.size) >= sum(weighing.trait_weights.shape)
    return _joined([weighing, spreading], [~spreads, spreads])
