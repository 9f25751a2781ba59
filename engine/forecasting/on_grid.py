"""Lets any seasonal method keep to the clock and the date, by fitting it on a regular grid."""

from dataclasses import fields, replace

import numpy as np

from engine.contract.method import Components, Fit, Method, P
from engine.data.series import Series
from engine.patterns.regular_seasons import Grid, regular_grid


def grid_for(method: Method[P], series: Series, adjusted: bool) -> Grid | None:
    """Drivers have a value for each real step, so a method that is given some counts steps."""
    if method.finds_own_grid or series.regressors or (method.season == "none" and not adjusted):
        return None
    return regular_grid(series, series.horizon)


def off_grid(fit: Fit[P], grid: Grid) -> Fit[P]:
    """A fit of the grid's series, as a fit of the original."""
    places, parts = grid.places, fit.components
    if parts is not None:
        own = (getattr(parts, field.name) for field in fields(parts))
        parts = Components(*(None if values is None else values[places] for values in own))
    return replace(
        fit,
        fitted=fit.fitted[places],
        predict=lambda horizon: grid.predict(fit.predict, horizon),
        first_scored=int(np.count_nonzero(places < fit.first_scored)),
        components=parts,
        innovations=None if fit.innovations is None else fit.innovations[places],
    )
