"""The blend's ARIMA member, whose orders are fixed."""

import numpy as np

from engine.core.arrays import Flag, Floats
from engine.kernels.arima import Data, filter_arima, fit_arima
from engine.kernels.arma import Model, Orders
from engine.kernels.compile import kernel

TOLERANCE, LARGEST_TERM = 1e-2, 0.9
AIRLINE_START = (0.4, 0.6)


@kernel
def fixed_arima(z: Floats, period: int, horizon: int, stop: Flag) -> tuple[Floats, float, float]:
    """The path and the first and last term of the airline model, or of ARIMA(1,1,0) with drift for no season."""
    seasonal, no_columns = period > 1, np.empty((0, 0))
    differencing, point = np.zeros(period + 2 if seasonal else 2), np.zeros(2 if seasonal else 1)
    differencing[0], differencing[1] = -1, 1
    if seasonal:
        differencing[period], differencing[period + 1] = 1, -1
        point[0], point[1] = AIRLINE_START
    lost, drift = differencing.size - 1, 0.0 if seasonal else (z[-1] - z[0]) / (z.size - 1)
    changes, about_drift = np.empty(z.size - lost), np.full(z.size + horizon, np.nan)
    for t in range(z.size):
        about_drift[t] = z[t] - z[0] - drift * t
        if t >= lost:
            changes[t - lost] = z[t] - z[t - 1] - (z[t - period] - z[t - period - 1] if seasonal else drift)
    model = Model(Orders(0, 1, 0, 1) if seasonal else Orders(1, 0, 0, 0), np.zeros(4, np.int64), period)
    fit_arima(model, Data(changes, no_columns, differencing[:1], False), point, np.arange(point.size), TOLERANCE, stop)
    for term in range(point.size):
        point[term] = min(max(point[term], -LARGEST_TERM), LARGEST_TERM)
    path = filter_arima(model, Data(about_drift, no_columns, differencing, True), point, stop)[0]
    for t in range(path.size):
        path[t] = path[t] + z[0] + drift * t if t >= lost else np.nan
    return path, point[0], point[-1]
