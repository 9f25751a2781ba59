"""Scores a gate on windows that it has not seen."""

import numpy as np

from engine.families.auto.network import Network
from training.gate import verdicts
from training.losses import CHANCES, knots_of, pinball, targets_of
from training.table import Table

LOWER, UPPER = (int(np.abs(CHANCES - chance).argmin()) for chance in (0.1, 0.9))


def report(table: Table, network: Network) -> str:
    """Errors are ratios to those of the panel's centre, which needs no gate."""
    verdict = verdicts(network, table)
    targets, median, knots = targets_of(table, {}), np.asarray(verdict.median), np.asarray(knots_of(verdict))
    actual, lines, ratios = np.clip(table.actual, -30, 30), [], []
    misses, losses = np.abs(actual - median), np.asarray(pinball(actual[..., None] - knots))[..., LOWER : UPPER + 1]
    inside = (knots[..., LOWER] <= actual) & (actual <= knots[..., UPPER])
    value, forecast = np.abs(actual + table.level), np.abs(median + table.level)
    for source in np.unique(table.source):
        rows = table.source == source
        stakes, counted = targets.absolute_weight[rows], table.counted[rows]
        ratios.append([np.sum(stakes * part[rows]) for part in (misses, losses.mean(axis=-1))])
        ratios[-1] /= np.sum(stakes * np.abs(actual[rows]))
        line = f"{source:24} {rows.sum():6} windows, error {ratios[-1][0]:.3f}, quantile loss {ratios[-1][1]:.3f}"
        line += f", in 80%: {100 * np.average(inside[rows], weights=counted):.1f}"
        if table.in_percent[rows].all():
            steps = counted * (table.horizon[rows] / counted.sum(axis=1))[:, None]
            line += f", sMAPE {200 * np.average((misses / (value + forecast))[rows], weights=steps):.3f}"
            line += f", MAPE {100 * np.average((misses / np.maximum(value, misses / 10))[rows], weights=steps):.3f}"
        lines.append(line)
    error, quantile_loss = np.exp(np.log(ratios).mean(axis=0))
    return "\n".join([*lines, f"geometric mean: error {error:.4f}, quantile loss {quantile_loss:.4f}"])
