"""The two-stage forecast: seasonal indices are taken out of the series and put back into the fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.contract.distribution import Prediction
from engine.contract.method import Components, Fit, P
from engine.core.arrays import Floats
from engine.data.series import Series
from engine.kernels.seasons import seasonal_figure
from engine.kernels.summaries import magnitude
from engine.patterns.seasonality import prefers_multiplicative


@dataclass(frozen=True, eq=False)
class Adjustment:
    indices: Floats
    multiplicative: bool

    @classmethod
    def of(cls, series: Series, kind: str) -> "Adjustment":
        period = series.period
        series.require(2 * period, f"Seasonal adjustment with a period of {period}", "Send two whole cycles.")
        if kind == "multiplicative":
            series.require_positive("Multiplicative seasonal adjustment", "Use additive.")
        # Sums of values near the largest number would overflow. A power of two changes no digit.
        unit = math.ldexp(0.5, math.frexp(magnitude(series.values))[1])
        scaled = series.values / unit
        multiplicative = prefers_multiplicative(scaled, period) if kind == "auto" else kind != "additive"
        figure = seasonal_figure(scaled, period, multiplicative)
        return cls(figure if multiplicative else figure * unit, multiplicative)

    def along(self, start: int, count: int) -> Floats:
        return self.indices[np.arange(start, start + count) % self.indices.size]

    def removed(self, series: Series) -> Series:
        season = self.along(0, series.size)
        values = series.values / season if self.multiplicative else series.values - season
        return replace(series, values=values, periods=(1,))

    def restored(self, fit: Fit[P]) -> Fit[P]:
        size = fit.fitted.size
        past = self.along(0, size)

        def predict(horizon: int) -> Prediction:
            future = self.along(size, horizon)
            if self.multiplicative:
                return fit.predict(horizon).transformed(lambda values: values * future, future)
            return fit.predict(horizon).transformed(lambda values: values + future, 1.0)

        return replace(
            fit,
            fitted=fit.fitted * past if self.multiplicative else fit.fitted + past,
            predict=predict,
            components=replace(fit.components or Components(), season=past),
        )
