"""Fits one network by AdamW, with noise on its inputs and dropout."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from engine.families.auto.network import TAILS, Network, Reading, Verdict
from training.losses import Emphasis, Targets, loss
from training.table import Array, Table

Weights = dict[str, Any]
NOISE_POOL = 1 << 15


class Recipe(NamedTuple):
    width: int
    shown_traits: int
    """How many of the members' traits the first layer sees."""
    updates: int
    batch: int
    rate: float
    decay: float
    dropout: float
    input_noise: float
    emphasis: Emphasis
    first_pulls: tuple[float, ...]
    """What each trait adds to every member's score before training."""


class Scaling(NamedTuple):
    low: Array
    high: Array
    mean: Array
    spread: Array


def _inputs(reading: Reading, shown_traits: int, arrays: Any) -> tuple[Any, Any]:
    shown = reading.member_traits[:, :, :shown_traits].reshape(*reading.steps.shape[:2], -1)
    return reading.series, arrays.concatenate([reading.steps, shown], axis=-1)


def _scaling(table: Table, recipe: Recipe) -> Scaling:
    series, by_step = _inputs(table.reading, recipe.shown_traits, np)
    sample = np.hstack([series, by_step[np.arange(len(series)), np.arange(len(series)) % by_step.shape[1]]])
    low, high = np.quantile(sample, [0.002, 0.998], axis=0).astype(np.float32)
    sample = np.clip(sample, low, high)
    return Scaling(low, high, sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02))


def _first_weights(table: Table, inputs: int, recipe: Recipe, random: np.random.Generator) -> Weights:
    width, (traits, members) = recipe.width, table.member_traits.shape[2:]
    spreads = np.concatenate([[0.5, -0.5], np.log(np.repeat([0.4, 0.5, 0.5, 1.0, 0.8], 2))])
    assert spreads.size == 2 + 2 * TAILS.size
    weights = {
        "hidden": random.normal(size=(inputs, width)) / np.sqrt(inputs),
        "hidden_bias": np.zeros(width),
        "deeper": random.normal(size=(width, width)) / np.sqrt(width) / 2,
        "deeper_bias": np.zeros(width),
        "output": np.zeros((width, members + traits + spreads.size)),
        "output_bias": np.concatenate([np.zeros(members), recipe.first_pulls, spreads]),
        "trait_weights": np.zeros((traits, members)),
        "disagreement_weights": np.zeros((2, spreads.size)),
    }
    return {name: jnp.asarray(array, jnp.float32) for name, array in weights.items()}


def _verdict(weights: Weights, reading: Reading, inputs: tuple[Any, Any], kept: Any, settled: Any) -> Verdict:
    series, by_step = inputs
    if settled is not None:
        # The scores go in as every trait, and all that could move them is held at zero.
        traits, members = weights["trait_weights"].shape
        spreads = np.arange(weights["output_bias"].size) >= members + traits
        weights = weights | {name: weights[name] * spreads for name in ("output", "output_bias")}
        weights["trait_weights"] = jnp.full((traits, members), 1 / traits)
        reading = reading._replace(member_traits=settled[:, :, None])
    split, network = series.shape[-1], Network(np.empty(0), np.empty(0), **weights)
    before = (series @ network.hidden[:split])[:, None] + by_step @ network.hidden[split:] + network.hidden_bias
    return network.judge(jnp.maximum(before, 0) * kept, reading, jnp)


def _scaled(reading: Reading, scaling: Scaling, shown_traits: int) -> tuple[Any, Any]:
    series, by_step = _inputs(reading, shown_traits, jnp)
    own, rest = slice(series.shape[-1]), slice(series.shape[-1], None)
    low, high, mean, spread = scaling
    return (
        (jnp.clip(series, low[own], high[own]) - mean[own]) / spread[own],
        (jnp.clip(by_step, low[rest], high[rest]) - mean[rest]) / spread[rest],
    )


def fit_network(table: Table, targets: Targets, recipe: Recipe, seed: int, settled: Array | None = None) -> Network:
    """Given the members' `settled` scores, it learns only the spread around their blend."""
    random, scaling, split = np.random.default_rng(seed), _scaling(table, recipe), table.series.shape[1]
    weights = _first_weights(table, scaling.low.size, recipe, random)
    rates = optax.warmup_cosine_decay_schedule(0, recipe.rate, recipe.updates // 20, recipe.updates)
    decayed = {name: name in ("hidden", "deeper", "output", "trait_weights") for name in weights}
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adamw(rates, weight_decay=recipe.decay, mask=decayed))
    # Drawing fresh noise would cost more than the update itself.
    noise = recipe.input_noise * random.standard_normal((NOISE_POOL, scaling.low.size), np.float32)
    kept = (random.random((NOISE_POOL, recipe.width)) > recipe.dropout) / np.float32(1 - recipe.dropout)

    def batch_loss(weights: Weights, reading: Reading, wanted: Targets, noise: Any, kept: Any, scores: Any) -> Any:
        series, by_step = _scaled(reading, scaling, recipe.shown_traits)
        noisy = series + noise[:, :split], by_step + noise[:, None, split:]
        return loss(_verdict(weights, reading, noisy, kept[:, None], scores), wanted, recipe.emphasis)

    def update(weights: Weights, state: Any, *batch: Any) -> tuple[Weights, Any]:
        changes, state = optimiser.update(jax.grad(batch_loss)(weights, *batch), state, weights)
        return optax.apply_updates(weights, changes), state

    state, compiled = optimiser.init(weights), jax.jit(update)
    for _ in range(recipe.updates):
        rows, at = random.integers(len(table.series), size=recipe.batch), random.integers(NOISE_POOL - recipe.batch)
        batch = Reading(*(part[rows] for part in table.reading)), Targets(*(part[rows] for part in targets))
        drawn, scores = slice(at, at + recipe.batch), None if settled is None else settled[rows]
        weights, state = compiled(weights, state, *batch, noise[drawn], kept[drawn], scores)
    network = Network(scaling.low, scaling.high, **{name: np.asarray(array) for name, array in weights.items()})
    hidden_bias = network.hidden_bias - scaling.mean / scaling.spread @ network.hidden
    return replace(network, hidden=network.hidden / scaling.spread[:, None], hidden_bias=hidden_bias)
