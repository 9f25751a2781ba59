"""Runs the members for a long series, backtests them on it, and says what the gate is to see."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Cube, Floats, Mask, Matrix, steps
from engine.core.budget import Budget
from engine.families.auto.gating import Gated
from engine.families.auto.hindsight import Hindsight, Rhythm
from engine.families.auto.long_members import LONG_MEMBERS, STEADY_LONG, shift_span
from engine.families.auto.network import Reading, Vocabulary
from engine.families.auto.warp import Warp
from engine.kernels.auto_backtest import backtest_misses, mean_misses
from engine.kernels.auto_features import Shape, agreement, shape_features
from engine.kernels.auto_shifts import Shift, shift_features
from engine.patterns.gap_filling import filled

NAMES = tuple(member.name for member in LONG_MEMBERS)
STAND_IN = NAMES.index("level")
LONGEST_BACKTEST, FIRST_STEPS, SHAPE_CYCLES, LEAST_SHAPE_POINTS = 512, 24, 30, 300
# How origins fade, and over what share of the steps so far their errors are pooled.
OVERALL, RECENT, LATEST, IN_PHASE = (0.96, 0.5), (0.7, 0.5), (0.3, 1.0), (0.9, 0.0)
# A member's part in the panel's centre falls with this power of its error.
SHARPNESS = 6
FURTHEST, LEAST_SCALE_IN_STEPS, TINY = 30.0, 0.03, 1e-13


class SeriesFacts(NamedTuple):
    log_size: float
    log_short_period: float
    log_periods_apart: float
    log_long_cycles: float
    has_year: float
    inverse_years: float
    log_year: float
    on_logs: float
    is_shifted: float
    recent_gap_share: float
    recent_share_at_lowest: float
    recent_share_repeated: float
    short_agreement: float
    long_agreement: float
    year_agreement_fine: float
    year_agreement_coarse: float
    year_agreement_broad: float


class StepFacts(NamedTuple):
    """Sizes are in the panel's scale, which is the members' usual error at that step."""

    log_step: Floats
    log_cycles_ahead: Floats
    log_share_of_history: Floats
    log_past_backtest: Floats
    log_scale_growth: Floats
    log_scale_in_swings: Floats
    log_scale: Floats
    above_lowest: Floats
    below_highest: Floats
    log_disagreement: Floats
    log_centre_error: Floats
    log_recent_error: Floats
    log_latest_error: Floats
    log_error_in_phase: Floats
    log_typical_error: Floats
    log_worst_error: Floats
    log_typical_error_in_phase: Floats
    bias: Floats
    bias_in_phase: Floats
    lean: Floats
    tail_lean: Floats


class Traits(NamedTuple):
    """Of each member at each step. The gate's first layer sees the first."""

    apart: Matrix
    log_error: Matrix
    log_recent_error: Matrix
    log_typical_error: Matrix
    distance: Matrix
    log_error_in_phase: Matrix
    log_latest_first_error: Matrix
    recent_bias: Matrix
    apart_along_bias: Matrix


VOCABULARY = Vocabulary(NAMES, SeriesFacts._fields + Shape._fields + Shift._fields, StepFacts._fields, Traits._fields)


def _paths(past: Hindsight, budget: Budget) -> Cube:
    paths = np.empty((len(LONG_MEMBERS), past.origins.size, past.horizon))
    for row, member in zip(paths, LONG_MEMBERS, strict=True):
        budget.check()
        row[:] = member.forecast(past)
    return paths


def _series_facts(past: Hindsight, present: Mask, warp: Warp) -> SeriesFacts:
    z, (short, long, year) = past.z, past.rhythm
    recent = slice(-max(3 * past.rhythm.long_cycle, 60), None)
    late, level, lag = z[recent], past.centred(long), round(year / long) * long
    return SeriesFacts(
        log_size=math.log(z.size),
        log_short_period=math.log(short),
        log_periods_apart=math.log(long / short),
        log_long_cycles=math.log(min(z.size / long, 30)),
        has_year=year > 0,
        inverse_years=year / z.size,
        log_year=math.log(year or 1),
        on_logs=warp.curved,
        is_shifted=warp.curved and warp.shift > 1e-6,
        recent_gap_share=1 - float(present[recent].mean()),
        recent_share_at_lowest=float((late == late.min()).mean()),
        recent_share_repeated=float((late[1:] == late[:-1]).mean()),
        short_agreement=agreement(late, short, max(short // 8, 1)),
        long_agreement=agreement(late, long, max(short // 2, 1)),
        year_agreement_fine=agreement(z, lag, long) if year else 0.0,
        year_agreement_coarse=agreement(level, round(year), round(year / 15)) if year else 0.0,
        year_agreement_broad=agreement(level, round(year), round(year / 5)) if year else 0.0,
    )


def _shape(past: Hindsight, warp: Warp) -> tuple[float, ...]:
    z, figure = past.z, past.figures(STEADY_LONG)[0]
    first = max(z.size - max(SHAPE_CYCLES * min(past.rhythm.cycle, 48), LEAST_SHAPE_POINTS), 0)
    adjusted = z[first:] - figure[np.arange(first, z.size) % figure.size]
    level = 1.0 if warp.curved else np.abs(z[first:]).mean() + TINY
    return shape_features(adjusted / level, min(past.rhythm.cycle, 48)) + shift_features(adjusted, shift_span(past))


def convene_long(values: Floats, rhythm: Rhythm, horizon: int, budget: Budget) -> tuple[Gated, Floats]:
    """Also gives the whole history, filled and warped. Both ends of the values are observed."""
    y = filled(values, rhythm.periods)
    warp = Warp.evenest(y, rhythm.short)
    whole = warp.inward(y)
    z, present = whole[-rhythm.useful_history :], values[-rhythm.useful_history :] > -np.inf
    origins, first_steps = rhythm.origins(z.size), min(rhythm.cycle, FIRST_STEPS)
    # Earlier years may speak only for steps that lie less than a year ahead.
    longest = max(min(LONGEST_BACKTEST, (z.size - origins[-1]) * 2 // 3, int(rhythm.year * 0.9) or z.size), 1)
    leads = min(max(horizon, first_steps), longest)
    past = Hindsight(z, rhythm, origins, leads)
    paths = _paths(past, budget)
    ahead = (
        paths[:, 0, :horizon] if horizon <= leads else _paths(Hindsight(z, rhythm, origins[:1], horizon), budget)[:, 0]
    )
    barred = np.isnan(ahead[:, 0])
    forecasts = np.where(np.isnan(ahead), ahead[STAND_IN], ahead).T
    misses = backtest_misses(np.where(present, z, np.nan), origins[1:], np.ascontiguousarray(paths[:, 1:]), STAND_IN)

    recent = z[-max(LEAST_SHAPE_POINTS, 4 * rhythm.long) :]
    changes = recent[rhythm.short :] - recent[: -rhythm.short]
    least = LEAST_SCALE_IN_STEPS * np.abs(changes - changes.mean()).mean() + TINY
    errors = mean_misses(misses, *OVERALL, False) + least
    shares = (errors.min(axis=1, keepdims=True) / errors) ** SHARPNESS * ~barred
    shares /= shares.sum(axis=1, keepdims=True) + 1e-300
    usual = (shares * errors).sum(axis=1)
    own = (misses @ shares[:, :, None]) / usual[:, None, None]
    powers = np.concatenate([own, np.sqrt(np.abs(own)), own * np.abs(own), np.sign(own)], axis=2)

    step, rows = steps(horizon), np.minimum(np.arange(horizon), leads - 1)
    past_backtest = np.maximum(step / leads, 1)
    growth = np.clip(math.log(usual[-1] / usual[leads // 4]) / math.log(4), 0.1, 0.7)
    scale, unit = usual[rows] * past_backtest**growth, usual[rows, None]
    centre = (shares[rows] * forecasts).sum(axis=1)
    apart = np.clip((forecasts - centre[:, None]) / scale[:, None], -FURTHEST, FURTHEST) * ~barred

    def log_errors(fading: tuple[float, float], floor: float) -> Matrix:
        return np.asarray(np.log(mean_misses(misses, *fading, False)[rows] / unit + floor))

    def pooled(fading: tuple[float, float], signed: bool = False) -> Matrix:
        return mean_misses(powers, *fading, signed)[rows].T

    latest = mean_misses(misses[:first_steps], *LATEST, False)[-1] / usual[min(first_steps, leads) - 1]
    softened, bias = np.arcsinh(apart), np.arcsinh(mean_misses(misses, *RECENT, True)[rows] / unit)
    traits = Traits(
        apart=softened,
        log_error=np.log(errors[rows] / unit),
        log_recent_error=log_errors(RECENT, 0.05),
        log_typical_error=np.log(mean_misses(np.sqrt(np.abs(misses)), *OVERALL, False)[rows] ** 2 / unit + 0.02),
        distance=np.abs(softened),
        log_error_in_phase=log_errors(IN_PHASE, 0.1),
        log_latest_first_error=np.broadcast_to(np.log(latest + 0.1), apart.shape),
        recent_bias=bias,
        apart_along_bias=np.tanh(apart) * np.tanh((bias * shares[rows]).sum(axis=1, keepdims=True)),
    )
    size, root, square, _ = pooled(OVERALL)
    mean, _, signed_square, sign = pooled(OVERALL, True)
    size_in_phase, root_in_phase, *_ = pooled(IN_PHASE)
    facts = StepFacts(
        log_step=np.log(step),
        log_cycles_ahead=np.log(step / rhythm.cycle),
        log_share_of_history=np.log(step / z.size),
        log_past_backtest=np.log(past_backtest),
        log_scale_growth=np.log(scale / scale[0]),
        log_scale_in_swings=np.log(scale / (recent.std() + TINY)),
        log_scale=np.log(scale / (1.0 if warp.curved else np.abs(recent).mean() + TINY)),
        above_lowest=np.arcsinh((centre - recent.min()) / scale),
        below_highest=np.arcsinh((recent.max() - centre) / scale),
        log_disagreement=np.log((shares[rows] * np.abs(apart)).sum(axis=1) + 0.02),
        log_centre_error=np.log(size + 0.02),
        log_recent_error=np.log(pooled(RECENT)[0] + 0.05),
        log_latest_error=np.log(pooled(LATEST)[0] + 0.05),
        log_error_in_phase=np.log(size_in_phase + 0.02),
        log_typical_error=np.log(root**2 + 0.02),
        log_worst_error=np.log(square + 0.02) / 2,
        log_typical_error_in_phase=np.log(root_in_phase**2 + 0.02),
        bias=np.arcsinh(mean),
        bias_in_phase=np.arcsinh(pooled(IN_PHASE, True)[0]),
        lean=sign,
        tail_lean=signed_square / (square + 0.02),
    )
    series = np.array([*_series_facts(past, present, warp), *_shape(past, warp)])
    reading = Reading(series, np.array(facts).T, np.stack(traits, axis=1), apart, np.where(barred, -np.inf, 0.0))
    return Gated(reading, centre, scale, warp, float(z.max())), whole
