"""What a hierarchy of M5's shape adds to the cost of its base forecasts: python -m benchmarks.hierarchies [DAYS]"""

import resource
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from benchmarks.timing import report
from engine.collections.members import Member
from engine.collections.options import CollectionOptions, Way
from engine.collections.together import describe_nodes, forecast_bases, plan_together, reconcile_bases
from engine.core.budget import Budget
from engine.data.dates.calendar import Calendar
from engine.data.dates.frequency import Frequency
from engine.data.series import Series
from engine.forecasting.registry import METHODS

T = TypeVar("T")
ITEMS, DEPARTMENTS, STORES, DAYS, HORIZON = 3049, 7, 10, 1941, 28
CHAINS = [["state", "store"], ["category", "department", "item"]]
WAYS: tuple[Way, ...] = ("mint_shrink", "auto", "bottom_up")
# The cost of reconciling does not depend on the method, so a quick one makes the base forecasts.
METHOD = "ses"
PARAMS = METHODS[METHOD].params(alpha=0.1)


def made_up_sales(days: int) -> list[Member]:
    random, calendar = np.random.default_rng(5), Calendar(Frequency.parse("day"), 15_000)
    busy = random.lognormal(0, 0.1, (STORES, days)) * np.resize([0.9, 0.85, 0.85, 0.9, 1, 1.25, 1.25], days)
    members = []
    for item in range(ITEMS):
        rates = busy * random.lognormal(0, 1) * np.exp(random.normal(0, 0.02, days).cumsum())
        for store, values in enumerate(random.poisson(rates)):
            places = (store % 3, store, item % DEPARTMENTS % 3, item % DEPARTMENTS, item)
            keys = dict(zip(CHAINS[0] + CHAINS[1], map(str, places), strict=True))
            members.append(Member(f"{store}/{item}", keys, Series(values, (7,), calendar), METHOD, PARAMS, HORIZON))
    return members


def main() -> None:
    members, budget = made_up_sales(int(sys.argv[1]) if sys.argv[1:] else DAYS), Budget()
    options, rows = CollectionOptions(horizon=HORIZON, hierarchy=CHAINS), list[tuple[str, float, float]]()

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

    def timed(stage: str, work: Callable[..., T], *given: object) -> T:
        began = time.process_time()
        found = work(*given, budget)
        rows.append((stage, time.process_time() - began, peak() - before))
        return found

    before = peak()
    plan = timed("Sum the groups", plan_together, members, METHOD, PARAMS, options)
    bases = timed("Base forecasts", forecast_bases, plan.members, options)
    for way in WAYS:
        chosen = options.model_copy(update={"reconcile": way})
        nodes = timed(f"Reconcile by {way}", reconcile_bases, plan.grouping, bases, chosen).nodes
    timed("Make the results", describe_nodes, nodes, options)
    title = f"{len(members):,} series, {len(plan.members):,} with their groups, on one core"
    report(title, ["Stage", "Seconds", "Peak memory added so far, GB"], rows)


if __name__ == "__main__":
    main()
