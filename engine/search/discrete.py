"""A surface over windows, orders, degrees and forms, scored by fitting each candidate."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic

import numpy as np
from pydantic import ValidationError

from engine.contract.method import Axis, Method, P
from engine.contract.trial import Trial
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.core.errors import ForecastError

PRICED_PER_AXIS = 12


@dataclass(frozen=True, eq=False)
class DiscreteSurface(Generic[P]):
    method: Method[P]
    params: P
    axes: Sequence[Axis]
    first_scored: int
    values: Sequence[Sequence[Any]]
    """Those of each axis."""
    failures: list[ForecastError] = field(default_factory=list)

    def params_at(self, cell: Sequence[Any]) -> P:
        chosen = {axis.name: value for axis, value in zip(self.axes, cell, strict=True)}
        try:
            return self.method.params.model_validate(dict(self.params) | chosen)
        except ValidationError as error:
            detail = f"{chosen} is not allowed: {error.errors()[0]['msg']}."
            raise ForecastError("invalid_range", detail, "/search/ranges") from None

    @cached_property
    def _priced(self) -> list[P]:
        """Every cell, or an even sample with the last, which has the highest orders."""
        thinned = [values[:: -math.ceil(len(values) / PRICED_PER_AXIS)] for values in self.values]
        names = [axis.name for axis in self.axes]
        return [
            self.params.model_copy(update=dict(zip(names, cell, strict=True))) for cell in itertools.product(*thinned)
        ]

    def seconds(self, cells: int, trial: Trial) -> float:
        total = sum(self.method.cost(trial.series, params) for params in self._priced)
        return cells * len(trial.windows) * total / len(self._priced)

    def _loss(self, params: P, trial: Trial, budget: Budget) -> tuple[float, float]:
        total, parameters = 0.0, 0.0
        for first, origin, stop in trial.windows.tolist():
            history = trial.series.head(origin)
            history.require_observed()
            fit = self.method.fit(history, params, budget)
            predicted = fit.predict(stop - origin).mean if stop > origin else fit.fitted[first:]
            total, parameters = total + trial.loss_of(predicted, first), fit.parameter_count
        return abs(total), parameters

    def scores(self, grid: Sequence[Sequence[Any]], trial: Trial, budget: Budget) -> Floats:
        outcomes = []
        for cell in itertools.product(*grid):
            budget.check()
            try:
                outcomes.append(self._loss(self.params_at(cell), trial, budget))
            except ForecastError as error:
                self.failures.append(error)
                outcomes.append((np.inf, 0))
        losses, parameters = np.array(outcomes).T
        return np.where(np.isfinite(losses), trial.finish(losses, parameters), np.inf)
