"""Estimates all effects on a series: a rough fit chooses the scale and shows the dates, and a full one follows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.contract.attribution import Cause, cause_of
from engine.core.arrays import Floats
from engine.core.budget import Budget
from engine.data.regressors import Regressor
from engine.families.effects.date_terms import date_terms, shows_dates
from engine.families.effects.doubts import DriverRisk, extra_variances, extrapolation_variances, of_drivers, optimism
from engine.families.effects.filtering import Filter
from engine.families.effects.occasion_terms import flat_terms, shaped_terms
from engine.families.effects.regression import Design, Estimate
from engine.families.effects.scales import Scale, possible_scales
from engine.families.effects.setting import Setting
from engine.families.effects.terms import EXPECTED, UNLIKELY, Term, effects_by_cause
from engine.families.effects.timeline import Timeline
from engine.families.effects.yearly import YEAR, Pattern, yearly_pattern
from engine.patterns.expectation import view_of
from engine.patterns.shocks import find_shocks

ROUGH_ROUNDS, FULL_ROUNDS, ROBUST_PASSES, ROBUST_ROUNDS = 2, 3, 2, 3
MOST_INDIRECT, ROUGH_MEMORY = 4, 0.7
# As the square of a t statistic.
PLAIN_EVIDENCE = 30.0
FEWEST_FOR_DETAIL = 200
# As a share of the plausible swing.
SUSPECT_SWING = 0.7


@dataclass(frozen=True, eq=False)
class Model:
    setting: Setting
    scale: Scale
    strongest: Mapping[str, float]
    """The drivers that may act later or by time of day."""
    coefficients: Floats
    """Those of the drivers' terms come first."""
    parts: dict[Cause, Floats]
    """On the scale, without what was expected beforehand."""
    assumes_year: bool = False
    """Whether a yearly pattern was taken from a single year."""
    doubts: Floats | None = None
    """The variance that holidays and events add to each step of the horizon."""
    optimism: float = 1.0
    driver_risk: DriverRisk | None = None

    def parts_under(self, regressors: Sequence[Regressor] | None) -> dict[Cause, Floats]:
        """On the scale, for the drivers' own futures or for others."""
        parts = dict(self.parts)
        if regressors is not None:
            found = effects_by_cause(self.setting.driver_terms(regressors, self.strongest), self.coefficients)
            parts.update({cause: own for cause, own in found.items() if cause})
        for cause, own in self.setting.expected(regressors or self.setting.series.regressors).items():
            parts[cause] = parts.get(cause, 0.0) + own
        return parts

    def extra_variances(self, parts: Mapping[Cause, Floats], regressors: Sequence[Regressor]) -> Floats:
        """On the scale, for each step of the horizon."""
        size = self.setting.series.size
        extra = np.zeros(self.setting.length - size) if self.doubts is None else self.doubts
        if (driven := of_drivers(parts)) is None:
            return extra
        if self.driver_risk is not None:
            extra = extra + self.driver_risk.extra_variances(driven, size, self.setting.period)
        for item in regressors:
            if item.kind == "number" and cause_of(item) in parts:
                extra = extra + extrapolation_variances(item.values, parts[cause_of(item)], size)
        return extra


def _rough(setting: Setting, terms: Sequence[Term], budget: Budget) -> tuple[Scale, Floats, Estimate]:
    """The scale that fits best, the series on it less what was expected, and the fit."""
    series, expected = setting.series, setting.expected(setting.series.regressors)
    scales = possible_scales(series.values, setting.wants_factors or bool(expected))
    through = Filter.of(series.present, setting.period).suited_to(scales[-1].values, ROUGH_MEMORY)
    design = Design(terms, through, budget)
    targets = [scale.values - sum(own[: series.size] for own in expected.values()) for scale in scales]
    fits = [(scale, y, design.fit(y, ROUGH_ROUNDS)) for scale, y in zip(scales, targets, strict=True)]
    return min(fits, key=lambda fit: fit[0].misfit(fit[2].errors))


def _strongest(drivers: Sequence[Regressor], rough: Estimate, count: int) -> dict[str, float]:
    """A driver that plainly acts is likely to act in finer ways too. Any other must prove each of them."""
    evidence = {item.name: rough.evidence(cause_of(item)) for item in drivers}
    names = sorted(evidence, key=evidence.__getitem__, reverse=True)[:MOST_INDIRECT]
    needed = PLAIN_EVIDENCE if count >= FEWEST_FOR_DETAIL else math.inf
    return {name: EXPECTED if evidence[name] > needed else UNLIKELY for name in names}


def _robust(design: Design, y: Floats) -> Estimate:
    """Wild values are pulled in toward the fit, which is Huber's estimate without a new product of the columns."""
    estimate = design.fit(y, FULL_ROUNDS)
    for _ in range(ROBUST_PASSES):
        estimate = design.fit(y - design.through.excess(estimate.removed_from(y)), ROBUST_ROUNDS, estimate)
    return estimate


def _year(setting: Setting, timeline: Timeline, left: Floats, plausible: float) -> Pattern | None:
    """A very deep pattern may be two lockdowns that share some dates, so it is read again without any shocks."""
    series, pattern = setting.series, yearly_pattern(setting.by_unit(left, timeline), timeline, plausible)
    if pattern is None or timeline.has_hours or np.ptp(pattern.values) < SUSPECT_SWING * plausible:
        return pattern
    shocks = [item.place for item in find_shocks(series, view_of(series)) if not series.keeps(item.first, item.last)]
    if not shocks:
        return pattern
    ordinary = np.where(series.without(shocks).present, left, np.nan)
    return yearly_pattern(setting.by_unit(ordinary, timeline), timeline, plausible)


def _with_doubts(model: Model, full: Estimate, y: Floats) -> Model:
    model = replace(model, optimism=optimism(full.solution.determined, full.through))
    setting, driven = model.setting, of_drivers(model.parts)
    timeline = setting.timeline if setting.series.occasions else None
    if timeline is None and driven is None:
        return model
    misses = full.through.misses(full.removed_from(y))
    return replace(
        model,
        doubts=None if timeline is None else extra_variances(setting, timeline, model.parts, misses),
        driver_risk=None if driven is None else DriverRisk.of(driven, misses, full.through),
    )


def estimate_model(setting: Setting, budget: Budget) -> Model:
    series, timeline, regressors = setting.series, setting.timeline, setting.series.regressors
    shared = setting.background() + (flat_terms(regressors, timeline) if timeline else [])
    scale, y, rough = _rough(setting, setting.driver_terms(regressors, {}) + shared, budget)
    noise, strongest = rough.removed_from(y), _strongest(setting.drivers.items, rough, series.count)
    own = setting.driver_terms(regressors, strongest)
    dated = timeline is not None and shows_dates(timeline)
    if timeline is not None:
        shared += shaped_terms(regressors, timeline, noise)
        if dated:
            shared += date_terms(setting.by_unit(noise, timeline), timeline, series.occasions)
    model = Model(setting, scale, strongest, np.zeros(0), {})
    if any(term.cause for term in own + shared):
        through = setting.filter_for(noise)
        full = _robust(Design(own + shared, through, budget), y)
        parts = {cause: part for cause, part in full.parts.items() if cause}
        model = replace(model, coefficients=full.solution.coefficients, parts=parts)
        model = _with_doubts(model, full, y) if parts else model
    if timeline is not None and dated and timeline.unit_days == 1:
        left = y - sum(part[: y.size] for part in model.parts.values())
        if pattern := _year(setting, timeline, left, scale.plausible_swing):
            model = replace(model, parts={**model.parts, YEAR: pattern.values}, assumes_year=pattern.is_provisional)
    return model
