"""Sparse counts whose rate the effects change. A promotion raises the chance of a sale, not only its size."""

import numpy as np
from scipy.special import nbdtrik

from engine.contract.dependence import wandering
from engine.contract.prediction import Prediction, joined
from engine.core.arrays import Floats, Matrix
from engine.kernels.masses import pack_of

# A period whose rate was put too low must not decide the spread alone.
LEAST_SCALE, USUAL_SPREAD = 0.3, 0.2
LEAST_EXCESS, LASTING_SHARE = 1e-6, 0.05


def _excess(counts: Floats, rates: Floats) -> tuple[float, float]:
    """a and b, neither negative, in: variance = (1 + a)·rate + b·rate²."""
    weights = 1 / (LEAST_SCALE + rates + USUAL_SPREAD * rates**2)
    columns, beyond = np.array([rates, rates**2]) * weights, ((counts - rates) ** 2 - rates) * weights
    both = np.linalg.lstsq(columns.T, beyond, rcond=None)[0]
    if both.min() >= 0:
        return float(both[0]), float(both[1])
    kept = int(both.argmax())
    alone = max(float(columns[kept] @ beyond / (columns[kept] @ columns[kept])), 0.0)
    return (0.0, alone) if kept else (alone, 0.0)


def negative_binomial(means: Floats, history: Floats, fitted: Floats) -> Prediction | None:
    """In whole packs, as scattered as the history was about its fitted rates. None unless it is in whole numbers."""
    seen = (history >= 0) & (fitted > 0)
    if not seen.any() or not (pack := pack_of(history[history > 0])):
        return None
    count, rates = int(seen.sum()), np.maximum(means, 0.0) / pack
    flat, growing = _excess(history[seen] / pack, fitted[seen] / pack)
    excess = flat + (growing + pack / history[seen].sum().clip(pack)) * rates + LEAST_EXCESS
    _, firsts, which = np.unique(rates, return_index=True, return_inverse=True)
    size, chance = (rates / excess)[firsts], 1 / (1 + excess[firsts])

    def quantiles(chances: Floats) -> Matrix:
        packs = np.where(chances[:, None] <= chance**size, 0.0, np.ceil(nbdtrik(chances[:, None], size, chance)))
        return np.asarray(pack * packs[:, which])

    sampler = joined(quantiles, lambda: wandering(means.size, LASTING_SHARE, shared=count**-0.5))
    return Prediction(
        pack * rates,
        pack * np.sqrt(rates * (1 + excess)),
        quantiles,
        "mean",
        lambda normals, generator: pack * np.rint(sampler(normals, generator) / pack),
    )
