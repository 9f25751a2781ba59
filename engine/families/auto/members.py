"""Runs the members for a series of ordinary length, and says what the gate is to see."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.families.auto import workings
from engine.families.auto.network import Reading, Vocabulary
from engine.families.auto.short_members import MEMBERS as MEMBERS
from engine.kernels.auto_features import Shape
from engine.kernels.auto_panel import HistoryFacts, StepFacts, Traits, read_panel
from engine.kernels.auto_short import FEWEST_VALUES as FEWEST_VALUES
from engine.kernels.auto_short import SeasonFacts, member_paths, work_out
from engine.kernels.ets_family import EtsFacts
from engine.kernels.summaries import observed
from engine.patterns.gap_filling import filled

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
    size, count, stop = values.size, observed(values), budget.stop
    complete = values if count == size else filled(values, (period if seasonal else 1,))
    known, season_facts = work_out(complete, max(period, 1), seasonal, horizon)
    ets, deviation, ets_facts = workings.ets(known, values, seasonal, stop)
    arima = workings.arima_on_logs(known, stop)
    paths, theta_alpha, theta_weight = member_paths(
        known,
        ets,
        workings.ets_adjusted(known, stop),
        workings.ets_on_logs(known, stop),
        arima.path,
        workings.short_aggregates(known, stop),
    )
    budget.check()
    facts = SeriesFacts(
        log_size=math.log(size),
        log_cycle=math.log(known.cycle),
        seasonal=seasonal,
        positive=known.positive,
        period_unknown=period == UNKNOWN_SCALE,
        log_cycles=math.log(size / known.period),
        gap_share=1 - count / size,
        theta_alpha=theta_alpha,
        theta_weight=theta_weight,
        first_arima_term=arima.first_term,
        last_arima_term=arima.last_term,
    )
    reading = Reading(*read_panel(known, paths, deviation, np.array(facts + season_facts), np.array(ets_facts)))
    return Panel(paths, paths[0, size:], deviation, reading)
