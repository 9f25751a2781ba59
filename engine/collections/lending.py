"""Decides what each series borrows from the others. Each window of a backtest borrows only from its own past."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.collections.effect_loans import lend_effects
from engine.collections.loans import Loan
from engine.collections.members import Member
from engine.collections.neighbours import Neighbours
from engine.collections.options import CollectionOptions
from engine.collections.season_loans import Appetite, Season, lend_seasons
from engine.collections.timeline import drivers_of
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.series import Series
from engine.families.effects.priors import Prior
from engine.forecasting.registry import METHODS
from engine.patterns.periods import settle_period

AUTO = "auto"
MOST_EXAMINED, MOST_NAMED = 15, 3
SECONDS_PER_SERIES = 4e-4


def _appetite(member: Member, options: CollectionOptions) -> Appetite:
    """A hierarchy alone does not put a season into a method that the caller chose for having none."""
    season = METHODS[member.method].season
    if member.method == AUTO and not options.seasonal_adjustment:
        # What looks like noise in a series with drivers may be their work, and its lenders' seasons their promotions.
        return Appetite.SHORT if member.series and drivers_of(member.series) else Appetite.SHORT_OR_NOISY
    is_wanted = season == "detected" or options.learn_together or options.seasonal_adjustment
    return Appetite.SHORT if is_wanted and season != "required" else Appetite.NONE


def _with_periods(every: Sequence[Series | None], budget: Budget) -> list[Series | None]:
    """Series that say nothing of their season are taken to have the one that most of the longest show."""
    unknown = sorted((series for series in every if series and not series.periods), key=lambda series: -series.count)
    found = Counter(settle_period(series, budget).periods for series in unknown[:MOST_EXAMINED])
    periods = found.most_common(1)[0][0] if found else ()
    return [replace(series, periods=periods) if series and not series.periods else series for series in every]


def _before(series: Series | None, steps: int) -> Series | None:
    return series.between(0, series.size - steps) if series and series.size - steps > series.first else None


def _named(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:100]) for name in names[:MOST_NAMED]) + ", and others" * (len(names) > MOST_NAMED)


def _loan(
    member: Member, series: Series, seasons: Mapping[int, Season], priors: Mapping[str, Prior], ids: Sequence[str]
) -> Loan:
    notices = []
    for period, season in seasons.items():
        message = (
            f"The season of {period} is borrowed from other series, chiefly {_named([ids[k] for k in season.lenders])}."
        )
        notices.append(Notice("season_borrowed", message))
    if priors:
        names = list(dict.fromkeys(item.group for item in series.regressors if item.name in priors))
        notices.append(Notice("effects_borrowed", f"Other series help to estimate the effect of {_named(names)}."))
    # To `auto`, a period also tells how fine the steps are; and it takes only what is left of a season.
    own = tuple(period for period in series.periods if member.method == AUTO or period not in seasons) or (1,)
    factors = {period: season.factors for period, season in seasons.items()}
    widening = max((season.widening for season in seasons.values()), default=1.0)
    return Loan(factors, own, priors, tuple(notices), widening)


def _loans(
    members: Sequence[Member],
    every: Sequence[Series | None],
    near: Neighbours,
    options: CollectionOptions,
    budget: Budget,
) -> dict[int, Loan]:
    seasons = lend_seasons(every, [_appetite(member, options) for member in members], near, budget)
    priors = lend_effects(every, [member.method == AUTO for member in members], near, budget)
    ids = [member.id for member in members]
    return {
        k: _loan(members[k], series, seasons.get(k, {}), priors.get(k, {}), ids)
        for k, series in enumerate(every)
        if series and (k in seasons or k in priors)
    }


def with_loans(members: Sequence[Member], options: CollectionOptions, budget: Budget) -> list[Member]:
    windows = range(1 + (options.backtest_windows or 0))
    budget.require(SECONDS_PER_SERIES * len(members) * len(windows))
    every = _with_periods([member.series for member in members], budget)
    near, loans = Neighbours([member.keys or {} for member in members]), []
    for back in windows:
        known = [_before(own, back * item.horizon) for item, own in zip(members, every, strict=True)] if back else every
        loans.append(_loans(members, known, near, options, budget))
    return [
        replace(member, loans=own)
        if (own := {back: lent[k] for back, lent in enumerate(loans) if k in lent})
        else member
        for k, member in enumerate(members)
    ]
