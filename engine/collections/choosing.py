"""Which way to use, and how large its errors are, judged on one-step errors that its weights have not seen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.collections.covariance import FEWEST_RESIDUALS, mean_squares
from engine.collections.options import NamedWay
from engine.collections.projection import Reconciler
from engine.collections.ways import WAYS, Facts
from engine.contract.draws import seeded_generator
from engine.core.arrays import Floats, Mask, Matrix, zeroed
from engine.core.budget import Budget
from engine.core.records import Figure, record

# One-step errors flatter the ways that trust the lowest level, whose errors build up together over the horizon.
# So the first way is kept unless another's errors are clearly smaller.
CANDIDATES: Sequence[NamedWay] = ("wls_spread", "wls_struct", "wls_var", "mint_shrink", "bottom_up", "top_down")
CLEARLY_SMALLER = 0.8
FEWEST_TO_JUDGE, TIMES_IN_BLOCK = 16, 4
FEWEST_SAMPLED, MOST_SAMPLED_CELLS = 64, 3_000_000
# Errors are scaled down on their way through, so that a way that is not linear acts as it does at the forecast.
SMALL = 1e-3
# So that one wild time does not decide every correlation.
WIDEST_SCORE = 3.5
NOISE_STREAM = 3


@record
class WayScore:
    """A way that `auto` weighed."""

    way: NamedWay
    error: Figure
    """Its one-step errors as a share of those of the forecasts made alone, averaged over the levels."""


class Fold(NamedTuple):
    times: Mask
    """Among the sampled ones."""
    reconcile: Reconciler
    """Made without those times."""


def sampled(facts: Facts) -> Matrix:
    return facts.residuals[:, -max(MOST_SAMPLED_CELLS // len(facts.residuals), FEWEST_SAMPLED) :]


def folds_of(way: NamedWay, facts: Facts, whole: Reconciler | None = None) -> list[Fold]:
    count, kept = facts.residuals.shape[1], sampled(facts).shape[1]
    if count < FEWEST_TO_JUDGE or not WAYS[way].reads_residuals:
        return [Fold(np.ones(kept, bool), whole or WAYS[way].make(facts))]
    is_odd = np.arange(count) // TIMES_IN_BLOCK % 2 == 1
    return [
        Fold(times[-kept:], WAYS[way].make(replace(facts, residuals=facts.residuals[:, ~times])))
        for times in (is_odd, ~is_odd)
    ]


def _reconciled_errors(errors: Matrix, about: Floats, folds: Sequence[Fold], facts: Facts) -> Matrix:
    found = np.empty((facts.grouping.series, errors.shape[1]))
    centre = facts.grouping.with_groups(about[: len(found), None])
    for times, reconcile in folds:
        moved = reconcile(np.hstack([centre, centre + SMALL * errors[:, times]]))
        found[:, times] = (moved[:, 1:] - moved[:, :1]) / SMALL
    return facts.grouping.with_groups(found)


def choose(facts: Facts, means: Matrix, budget: Budget) -> tuple[NamedWay, list[WayScore]]:
    residuals, level_of = facts.comparable(sampled(facts)), facts.grouping.level_of
    is_seen = residuals == residuals
    if np.count_nonzero(is_seen.mean(axis=0) > 0.5) < FEWEST_TO_JUDGE:
        return CANDIDATES[0], []
    residuals = zeroed(residuals)
    alone = np.bincount(level_of, np.abs(residuals).sum(axis=1))
    if not alone.any():
        return CANDIDATES[0], []

    def judged(way: NamedWay) -> WayScore:
        budget.check()
        errors = _reconciled_errors(residuals, means.mean(axis=1), folds_of(way, facts), facts)
        by_level = np.bincount(level_of, (np.abs(errors) * is_seen).sum(axis=1))
        return WayScore(way, float((by_level / alone)[alone > 0].mean()))

    usual, *others = candidates = [judged(way) for way in CANDIDATES]
    best = min(others, key=lambda candidate: candidate.error)
    return (best if best.error < CLEARLY_SMALLER * usual.error else usual).way, candidates


def _scores(facts: Facts) -> Matrix:
    """Standardised errors. Those that are missing are taken to be independent of all others."""
    residuals = sampled(facts)
    scores = residuals / np.sqrt(mean_squares(residuals, np.full(len(residuals), np.nan)))[:, None]
    missing = ~np.isfinite(scores)
    scores = np.clip(scores, -WIDEST_SCORE, WIDEST_SCORE)
    scores[missing] = seeded_generator(NOISE_STREAM).standard_normal(np.count_nonzero(missing))
    return np.asarray(scores / np.sqrt((scores**2).mean(axis=1, keepdims=True)))


def spreads(way: NamedWay, facts: Facts, means: Matrix, whole: Reconciler) -> tuple[Matrix, Matrix]:
    """The standard errors of the reconciled forecasts, and a sample of the series' errors that shows their correlation.

    They are worked out at the first, middle and last step, and follow the base forecasts' in between."""
    if facts.residuals.shape[1] < FEWEST_RESIDUALS:
        facts = replace(facts, residuals=np.full((len(means), FEWEST_SAMPLED), np.nan))
    scores, folds, horizon = _scores(facts), folds_of(way, facts, whole), means.shape[1]
    steps, own = sorted({0, horizon // 2, horizon - 1}), facts.deviations
    # A group that is certain alone takes its shape over the horizon from its members.
    guide = np.where(own.any(axis=1, keepdims=True), own, facts.grouping.with_groups(own[: facts.grouping.series]))
    guide = np.where(guide.any(axis=1, keepdims=True), guide, 1.0)
    anchors = [np.abs(np.arange(horizon) - step) <= horizon // 8 for step in steps]
    ratios, sample = [], np.zeros((facts.grouping.series, scores.shape[1]))
    for near in anchors:
        errors = scores * own[:, near].mean(axis=1, keepdims=True)
        errors = _reconciled_errors(errors, means[:, near].mean(axis=1), folds, facts)
        usual = guide[:, near].mean(axis=1)
        ratios.append(np.where(usual > 0, np.sqrt((errors**2).mean(axis=1)) / usual, 1.0))
        sample += errors[: len(sample)]
    between = np.array([np.interp(np.arange(horizon), steps, row) for row in np.eye(len(steps))])
    return guide * (np.array(ratios).T @ between), sample
