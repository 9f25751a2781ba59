"""Runs the members for a series of ordinary length, and says what the gate is to see."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.families.auto.network import Reading, Vocabulary
from engine.families.auto.short_members import BASES, SHORT_MEMBERS
from engine.families.auto.workings import FEWEST_VALUES as FEWEST_VALUES
from engine.families.auto.workings import Workings
from engine.kernels.auto_features import Shape, error_features, shape_features
from engine.kernels.auto_panel import (
    EtsFacts,
    HistoryFacts,
    SeasonFacts,
    StepFacts,
    Traits,
    history_facts,
    member_traits,
    restore_paths,
    stand_apart,
    step_facts,
)
from engine.kernels.summaries import mean_of, observed

MEMBERS = {member.name: member.description for member in SHORT_MEMBERS}
NAIVE = list(MEMBERS).index("naive")
# In place of the period, where none was given or found: a step may then be a year or a minute.
UNKNOWN_SCALE = 0


class SeriesFacts(NamedTuple):
    log_size: float
    log_cycle: float
    seasonal: float
    positive: float
    period_unknown: float
    log_cycles: float
    gap_share: float
    theta_alpha: float
    theta_weight: float
    first_arima_term: float
    last_arima_term: float


VOCABULARY = Vocabulary(
    tuple(MEMBERS),
    (
        *(name for facts in (SeriesFacts, SeasonFacts, HistoryFacts, EtsFacts, Shape) for name in facts._fields),
        *(f"{trait} of {name}" for trait in ("log_error", "log_recent_error") for name in MEMBERS),
    ),
    StepFacts._fields,
    Traits._fields,
)


class Panel(NamedTuple):
    """At a scale near 1."""

    paths: Matrix
    """A row for each member: its fitted values, then its forecast."""
    centre: Floats
    """The first member's forecast."""
    deviation: Floats
    """Its standard errors."""
    reading: Reading


def convene(values: Floats, period: int, seasonal: bool, horizon: int, budget: Budget) -> Panel:
    """The values are near 1 and both ends are observed. Unless `seasonal`, the period only sets time scales."""
    known, size = Workings(values, max(period, 1), seasonal, horizon, budget), values.size
    paths = np.array([member.forecast(known) for member in SHORT_MEMBERS])
    budget.check()
    restore_paths(paths, BASES, known.season, known.positive)
    deviation, errors = known.ets.deviation, error_features(known.y, paths, max(known.cycle, 4))
    apart, barred = stand_apart(known.y, paths, deviation, NAIVE)
    facts = SeriesFacts(
        log_size=math.log(size),
        log_cycle=math.log(known.cycle),
        seasonal=seasonal,
        positive=known.positive,
        period_unknown=period == UNKNOWN_SCALE,
        log_cycles=math.log(size / known.period),
        gap_share=1 - observed(values) / size,
        theta_alpha=known.theta.alpha,
        theta_weight=known.theta.weight,
        first_arima_term=known.arima.first_term,
        last_arima_term=known.arima.last_term,
    )
    level = 1.0 if known.positive else mean_of(np.abs(known.y[-max(known.cycle, 3) :])) + 1e-12
    shape, history = shape_features(known.steady / level, known.cycle), history_facts(known.z, known.repeating_period)
    series = np.concatenate([facts + known.season_facts + history + known.ets.facts + shape, errors.ravel()])
    series[series != series] = 0.0
    by_step = step_facts(known.y, paths[0], paths[NAIVE], deviation, known.season, known.repeating_period)
    return Panel(
        paths, paths[0, size:], deviation, Reading(series, by_step, member_traits(apart, errors), apart, barred)
    )
