"""Each regressor's plain coefficient and its test: straight, unshrunk, and on the scale that the model chose."""

from itertools import compress

import numpy as np

from engine.contract.attribution import cause_of
from engine.families.effects.estimation import Model
from engine.families.effects.ridge import Moments, solve
from engine.families.effects.scales import Scale
from engine.families.effects.terms import Term
from engine.families.regression.drivers import Drivers, Effect
from engine.families.regression.table import tested

# The prior variance, against that which would let one column explain the whole series.
VAGUE = 1e6
# Where the data decide less of a coefficient than this, it follows from the season or from other regressors.
LEAST_DETERMINED = 0.99


def plain_effects(model: Model, keep_lift: bool = False) -> list[Effect]:
    """A percentage of a lifted series would mislead, so a series with zeros is reported in its own units."""
    setting, scale = model.setting, model.scale
    series, size = setting.series, setting.series.size
    occasions = [item for item in series.regressors if item.kind in ("holiday", "event")]
    marks = np.array([item.values[:size] for item in occasions]).reshape(-1, size)[:, series.present]
    items = [*setting.drivers.items, *compress(occasions, np.ptp(marks, axis=1))]
    if not items:
        return []
    named = {cause_of(item) for item in items}
    values = scale.values - sum(own[:size] for cause, own in model.parts.items() if cause not in named)
    noise = scale.values - sum(own[:size] for own in model.parts.values())
    if scale.lift and not keep_lift:
        scale = Scale(series.values / scale.unit, scale.unit)
        values, noise = np.exp(values), np.exp(noise)
    through = setting.filter_for(noise, in_full=True)
    y = through.apply(values)
    table = np.array([item.values[:size] for item in items])
    spreads = table.std(axis=1)
    table = (table - table.mean(axis=1, keepdims=True)) / spreads[:, None]
    columns = through.columns([Term(None, table), *setting.background()])
    moments = Moments(columns @ columns.T, columns @ y, float(y @ y), through.freedom, through.inflation)
    variances = np.full(len(columns), VAGUE * moments.energy / size)
    first = solve(moments, variances, moments.energy / size + 1e-300)
    found = solve(moments, variances, first.noise * through.inflation)
    kept = np.flatnonzero(found.determined[: len(items)] > LEAST_DETERMINED)
    units = (1.0 if scale.multiplicative else scale.unit) / spreads[kept]
    drivers, freedom = Drivers([items[k] for k in kept]), max(int(through.freedom) - len(columns), 1)
    rows = tested(drivers.names, found.coefficients[kept] * units, found.errors[kept] * units, freedom)
    return drivers.effects(rows, scale.multiplicative)
