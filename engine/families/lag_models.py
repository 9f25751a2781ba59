"""Models whose forecast is a constant plus a weighted sum of earlier values."""

from dataclasses import dataclass

import numpy as np

from engine.contract.dependence import Linear
from engine.core.arrays import Floats, Ints, gaps
from engine.core.errors import ForecastError
from engine.kernels.lags import run_lags


@dataclass(frozen=True, eq=False)
class LagModel:
    lags: Ints
    weights: Floats
    constant: float = 0.0
    average: bool = False

    def run(self, values: Floats) -> tuple[Floats, Floats]:
        """One-step forecasts, and the values with each gap replaced by its forecast."""
        return run_lags(values, self.lags, self.weights, self.constant, self.average)

    def extend(self, filled: Floats, horizon: int) -> Floats:
        recent = filled[-int(self.lags.max()) :]
        forecast = self.run(np.concatenate([recent, gaps(horizon)]))[0][-horizon:]
        if np.isnan(recent).any() and np.isnan(forecast).any():
            detail = "Values that this forecast rests on are missing and cannot be filled. Use a smoothing method."
            raise ForecastError("too_many_gaps", detail, "/values")
        return forecast

    def shocks(self, horizon: int, unobserved: int) -> Linear:
        """How each step's error follows from the one-step ones, where the last `unobserved` values were gaps."""
        reach = int(self.lags.max())
        impulse = np.concatenate([np.zeros(reach - 1), [1.0], gaps(horizon + unobserved - 1)])
        return Linear(run_lags(impulse, self.lags, self.weights, 0.0, False)[1][reach - 1 :], unobserved=unobserved)


def variance_growth(shocks: Linear) -> Floats:
    """Each step's variance over the one-step one, with the parameters taken as known."""
    return np.cumsum(shocks.impulse**2)[shocks.unobserved :]
