"""Fits a chunk's members. Everything that forecasts many series gets its fits here, a whole chunk at a time."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

from engine.collections.loans import fit_with_loan
from engine.collections.members import Member, attempt
from engine.collections.options import CollectionOptions
from engine.core.budget import Budget
from engine.core.errors import Failure
from engine.data.series import Series
from engine.forecasting.fitting import Fitted
from engine.forecasting.registry import METHODS


def options_for(member: Member, options: CollectionOptions) -> CollectionOptions:
    return options if member.horizon == options.horizon else options.model_copy(update={"horizon": member.horizon})


def _fit(options: CollectionOptions, budget: Budget, member: Member, series: Series) -> Fitted[Any]:
    own = options_for(member, options)
    return fit_with_loan(METHODS[member.method], series, member.params, member.loans.get(0), own, budget)


def fit_members(
    members: Sequence[Member], options: CollectionOptions, budget: Budget, final: bool
) -> Iterator[Fitted[Any] | Failure]:
    """In order, and only as they are asked for, so that a chunk's fits are not all held at once."""
    fit = functools.partial(_fit, options, budget)
    return (attempt(fit, member, budget, final) for member in members)
