"""What the gates minimise."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import ndtri

from engine.families.auto.network import TAILS, Verdict
from training.table import Array, Table

CHANCES = np.concatenate([TAILS[::-1], [0.5], 1 - TAILS]).astype(np.float32)
SCORES = ndtri(CHANCES).astype(np.float32)
# Outer quantiles have small losses, and are weighted up so that they too are learned.
KNOT_WEIGHTS = np.exp(SCORES**2 / 3) / np.exp(SCORES**2 / 3).sum()
HIGHEST_STAKE, HIGHEST_CORRELATION = 5.0, 0.97
MAPE_SHARE, PERCENT_SCALE = 0.5, 8.0


class Targets(NamedTuple):
    actual: Array
    step: Array
    level: Array
    weight: Array
    absolute_weight: Array
    percent_weight: Array


class Emphasis(NamedTuple):
    """Beside the point forecast's loss."""

    quantiles: float
    calibration: float
    dependence: float


def targets_of(table: Table, source_weights: dict[str, float]) -> Targets:
    """Each data set's errors are brought to a common size, and no window may steer the fit alone."""
    weight, stake = table.counted.copy(), table.stake.copy()
    for source in np.unique(table.source):
        rows = table.source == source
        weight[rows] *= source_weights.get(source, 1.0)
        if source == "generated":
            stake[rows] /= stake[rows].mean(axis=1, keepdims=True)
        stake[rows] = np.minimum(stake[rows], HIGHEST_STAKE * np.median(stake[rows]))
        stake[rows] /= np.mean(stake[rows] * np.minimum(np.abs(table.actual[rows]), 10))
    percent = table.in_percent[:, None]
    # The competitions score steps, so that a long horizon counts for more.
    weight *= np.where(percent, np.sqrt(table.horizon[:, None] / 12), 1.0)
    return Targets(
        table.actual, table.step, table.level, weight, weight * stake * np.where(percent, 0.15, 1.0), weight * percent
    )


def knots_of(verdict: Verdict) -> Any:
    median = verdict.median[..., None]
    return jnp.concatenate([median - verdict.widths[..., -2::-2], median, median + verdict.widths[..., 1::2]], axis=-1)


def pinball(misses: Any) -> Any:
    return 2 * jnp.maximum(CHANCES * misses, (CHANCES - 1) * misses)


def _percent_errors(median: Any, targets: Targets) -> Any:
    actual, forecast = jnp.abs(targets.actual + targets.level), jnp.abs(median + targets.level)
    miss, both = jnp.abs(targets.actual - median), actual + forecast + 1e-2
    return 2 * miss / both + MAPE_SHARE * miss / jnp.maximum(actual, jax.lax.stop_gradient(both) / 8)


def normal_scores(actual: Any, knots: Any) -> Any:
    return jax.vmap(jax.vmap(lambda value, row: jnp.interp(value, row, SCORES)))(actual, knots)


def _dependence(verdict: Verdict, scores: Any, targets: Targets) -> Any:
    """Minus the likelihood of each pair of steps under a Gaussian copula."""
    one, other = (slice(None), slice(None), None), (slice(None), None, slice(None))
    apart = jnp.abs(jnp.log(targets.step[one] / targets.step[other]))
    fading = (verdict.fading[one] + verdict.fading[other]) / 2
    correlation = HIGHEST_CORRELATION * verdict.lasting[one] * verdict.lasting[other] * jnp.exp(-fading * apart)
    unexplained = 1 - correlation**2
    cost = jnp.log(unexplained) + (scores[one] - correlation * scores[other]) ** 2 / unexplained
    return jnp.mean(cost * (apart > 0) * targets.weight[one])


def loss(verdict: Verdict, targets: Targets, emphasis: Emphasis) -> Any:
    actual, knots = targets.actual[..., None], knots_of(verdict)
    point = targets.absolute_weight * jnp.abs(targets.actual - verdict.median)
    point += targets.percent_weight * PERCENT_SCALE / (1 + MAPE_SHARE) * _percent_errors(verdict.median, targets)
    quantiles = targets.absolute_weight * pinball(actual - knots).mean(axis=-1)
    # A quantile is the same under any rising function, and this one gives every window a like say.
    median = jax.lax.stop_gradient(verdict.median)[..., None]
    around = jnp.arcsinh(3 * (knots - verdict.median[..., None]))
    calibration = targets.weight * (pinball(jnp.arcsinh(3 * (actual - median)) - around) @ KNOT_WEIGHTS)
    dependence = _dependence(verdict, jax.lax.stop_gradient(normal_scores(targets.actual, knots)), targets)
    by_step = point + emphasis.quantiles * quantiles + emphasis.calibration * calibration
    return by_step.mean() + emphasis.dependence * dependence
