"""What the two networks minimise."""

import numpy as np

from benchmarks.training.descent import Recipe, fit_network
from benchmarks.training.table import Table
from engine.core.arrays import Floats, Ints, Matrix
from engine.families.auto.network import Network, half_widths, softmax

MASE_SHARE, MAPE_SHARE = 0.02, 0.3
CHANCES, SIDES = np.array([0.1, 0.1, 0.025, 0.025], np.float32), np.array([-1, 1, -1, 1], np.float32)


def fit_gate(table: Table, recipe: Recipe, seed: int) -> Network:
    """sMAPE, with some MAPE and MASE."""

    def gradient(rows: Ints, outputs: Matrix) -> Matrix:
        weights, members, actual = softmax(outputs), table.forecasts[rows], table.actual[rows]
        blend = (weights * members).sum(axis=1)
        error, size = blend - actual, np.abs(actual) + np.abs(blend) + 0.02
        slope = 2 * (np.sign(error) - np.abs(error) * np.sign(blend) / size) / size
        slope += np.sign(error) * (
            MASE_SHARE / table.naive_error[rows] + MAPE_SHARE / np.maximum(np.abs(actual), size / 8)
        )
        # No single wild window may steer the fit.
        return np.asarray(
            np.clip(slope[:, None] * (members - blend[:, None]), -2, 2) * weights * table.weight[rows, None]
        )

    return fit_network(table.inputs, np.zeros(table.forecasts.shape[1]), gradient, recipe, seed)


def blended(table: Table, gate: Network) -> Floats:
    return np.asarray((softmax(gate(np.empty(0), table.inputs)) * table.forecasts).sum(axis=1))


def fit_widths(table: Table, blend: Floats, recipe: Recipe, seed: int) -> Network:
    """The pinball loss of the logarithm of each bound's distance, whose minimum is the same quantile."""
    misses = ((table.actual - blend) / table.deviation)[:, None].astype(np.float32) * SIDES

    def gradient(rows: Ints, outputs: Matrix) -> Matrix:
        widths = half_widths(outputs)
        slopes = (CHANCES - (misses[rows] > widths)) / np.sqrt(CHANCES)
        inner_share = widths[:, :2] / widths[:, 2:]
        slopes[:, :2] += slopes[:, 2:] * inner_share
        slopes[:, 2:] *= 1 - inner_share
        return np.asarray(slopes * table.weight[rows, None])

    return fit_network(table.inputs, np.array([0.3, 0.3, -0.2, -0.2]), gradient, recipe, seed)
