"""A series' effects, as they are taken off its history and put back on its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.contract.attribution import Attribution, Cause, cause_of, in_units
from engine.contract.prediction import Prediction
from engine.core.arrays import Floats, Mask, median, zeroed
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.data.regressors import Regressor
from engine.data.series import Series
from engine.families.effects.date_terms import FEWEST_STEPS_FOR_DATES, has_short_steps
from engine.families.effects.doubts import widened
from engine.families.effects.estimation import Model, estimate_model
from engine.families.effects.report import plain_effects
from engine.families.effects.setting import Setting
from engine.families.effects.yearly import YEAR
from engine.families.regression.drivers import Effect

# Effects are learned from this many of the latest values, and older ones are left as they are.
MOST_VALUES = 100_000
NOTABLE_SWING, UNEXPLAINED_SHARE = 0.2, 0.3
SWITCHED_OFF, ODD_SALES = 0.12, 0.3


@dataclass(frozen=True, eq=False)
class Effects:
    setting: Setting
    model: Model | None
    start: int
    """Where the setting's series begins in the whole one."""
    other_futures: Sequence[Regressor] | None = None

    @property
    def multiplicative(self) -> bool:
        return self.model is not None and self.model.scale.multiplicative

    def _whole(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([np.zeros(self.start, values.dtype), values]) if self.start else values

    @cached_property
    def _on_scale(self) -> dict[Cause, Floats]:
        return {} if self.model is None else self.model.parts_under(self.other_futures)

    @cached_property
    def _parts(self) -> dict[Cause, Floats]:
        """In the series' units, or as logarithms of factors."""
        if self.model is None:
            return {}
        parts = self._on_scale
        stretch = self.model.scale.stretch(sum(parts.values(), np.zeros(self.setting.length)))
        return {cause: self._whole(own * stretch) for cause, own in parts.items()}

    @cached_property
    def _total(self) -> Floats:
        total = sum(self._parts.values(), np.zeros(self.start + self.setting.length))
        return np.exp(total) if self.multiplicative else total

    def under(self, regressors: Sequence[Regressor]) -> "Effects":
        return replace(self, other_futures=[replace(item, values=item.values[self.start :]) for item in regressors])

    @cached_property
    def _switched_off(self) -> Mask | None:
        """The times that the effects all but turn off, if those have had no more than odd sales."""
        if not self.multiplicative or self.setting.series.lowest != 0:
            return None
        values = self._whole(zeroed(self.setting.series.values))
        off = self._total < SWITCHED_OFF * (values @ self._total[: values.size]) / values.sum()
        past = off[self.start : values.size] & self.setting.series.present
        return off if past.any() and (values[self.start :][past] > 0).mean() <= ODD_SALES else None

    @cached_property
    def _closed(self) -> Mask | None:
        """The times that are taken to be zero: the closures, and those switched off if none of them ever sold."""
        series, closures, off = self.setting.series, self.setting.closures, self._switched_off
        closed = None if closures is None else self._whole(closures.all)
        if off is None or (series.values[off[self.start :][: series.size]] > 0).any():
            return closed
        return off if closed is None else off | closed

    def removed(self, values: Floats) -> Floats:
        """Regular closed times stay zeros, as part of the season. Occasional ones become gaps."""
        own, closures = self._total[: values.size], self.setting.closures
        rest = values / own if self.multiplicative else values - own
        if self._switched_off is not None:
            # Zeros that the effects foretell say little of the level, and the odd sales among them no more.
            rest[self._switched_off[: values.size]] = np.nan
        if closures is not None:
            regular, occasional = (self._whole(marks)[: values.size] for marks in closures)
            rest = np.where(occasional, np.nan, np.where(regular, values, rest))
        return rest

    def explains_change_at(self, place: int, values: Floats) -> bool:
        rest = self.removed(values)
        before, after = median(rest[self.start : place]), median(rest[place:])
        whole = before if self.multiplicative else median(values[self.start : place])
        return not abs(after - before) > UNEXPLAINED_SHARE * whole

    def _put_back(self, values: Floats, start: int) -> Floats:
        own = self._total[start : start + values.shape[-1]]
        return values * own if self.multiplicative else values + own

    def restored(self, values: Floats, start: int) -> Floats:
        values, closed = self._put_back(values, start), self._closed
        return values if closed is None else np.where(closed[start : start + values.shape[-1]], 0.0, values)

    def restored_prediction(self, prediction: Prediction) -> Prediction:
        size = self.start + self.setting.series.size
        if self.model is not None:
            regressors = self.other_futures or self.setting.series.regressors
            scale, extra = self.model.scale, self.model.extra_variances(self._on_scale, regressors)
            unit = scale.lift_ratio * np.abs(prediction.mean) if scale.multiplicative else scale.unit
            prediction = widened(prediction, self.model.optimism, np.sqrt(extra) * unit)
        if self._parts:
            slope = self._total[size:] if self.multiplicative else 1.0
            prediction = prediction.transformed(lambda values: self._put_back(values, size), slope)
        return prediction if self._closed is None else prediction.zero_at(self._closed[size:])

    def attribution(self, path: Floats) -> Attribution:
        """Every driver and event has a part, though it be nothing."""
        parts = {cause_of(item): np.zeros(path.size) for item in self.setting.series.regressors} | self._parts
        return Attribution(in_units(parts, path) if self.multiplicative else parts, self._closed)

    @property
    def notices(self) -> list[Notice]:
        notices = list(self.setting.drivers.notices)
        if self.model is not None and self.model.assumes_year:
            pattern = self.model.parts[YEAR]
            if np.ptp(pattern[self.setting.series.size - 1 :]) > NOTABLE_SWING * np.ptp(pattern):
                message = (
                    "The forecast repeats in part what happened at this time last year, which was seen only once. "
                    "If that was a one-off, put its dates in exclude."
                )
                notices.append(Notice("yearly_pattern_assumed", message))
        return notices

    def report(self) -> list[Effect]:
        return plain_effects(self.model) if self.model else []


def may_have_effects(series: Series) -> bool:
    return bool(series.regressors) or _may_show_dates(series) or _may_have_closures(series)


def _may_have_closures(series: Series) -> bool:
    return series.lowest == 0 and (max(series.periods, default=1) > 1 or series.calendar is not None)


def _may_show_dates(series: Series) -> bool:
    return series.count >= FEWEST_STEPS_FOR_DATES and has_short_steps(series.calendar)


def find_effects(series: Series, start: int, horizon: int, budget: Budget) -> Effects | None:
    """Of the series from `start` on. None where there is nothing to take off, put back or report."""
    start = max(start, series.size - MOST_VALUES)
    setting = Setting.of(series.between(start, series.size) if start else series, horizon, budget)
    wanted = (series.regressors or _may_show_dates(series)) and setting.is_estimable
    model = estimate_model(setting, budget) if wanted else None
    if series.regressors or setting.closures or (model and model.parts):
        return Effects(setting, model, start)
    return None
