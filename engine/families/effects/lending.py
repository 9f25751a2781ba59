"""Lets series lend each other the effects of their regressors."""

from collections.abc import Mapping
from dataclasses import replace

from engine.core.budget import Budget
from engine.data.series import Series
from engine.families.effects.estimation import estimate_model
from engine.families.effects.priors import Informed, Prior
from engine.families.effects.report import plain_effects
from engine.families.effects.setting import Setting


def with_priors(series: Series, priors: Mapping[str, Prior]) -> Series:
    """By regressor name. Each acts even if the history never shows it. A series with negative values takes none."""
    if not series.lowest >= 0:
        return series
    items = (
        Informed(**{**vars(item), "prior": priors[item.name]}) if item.name in priors else item
        for item in series.regressors
    )
    return replace(series, regressors=tuple(items))


def learned(series: Series, budget: Budget) -> dict[str, Prior]:
    """The proportional effect, with its standard error, of each regressor that this history shows."""
    setting = Setting.of(series, 0, budget)
    if not (series.regressors and series.lowest >= 0 and setting.is_estimable):
        return {}
    model = estimate_model(replace(setting, wants_factors=True), budget)
    stretch = model.scale.lift_ratio
    return {
        item.name: Prior(item.coefficient * stretch, item.standard_error * stretch)
        for item in plain_effects(model, keep_lift=True)
    }
