"""What the members for a series of ordinary length are called, in the order of their paths."""

from engine.kernels.auto_short import Paths

_DESCRIPTIONS = {
    "ets": "every ETS form, averaged by AICc",
    "theta": "dynamic optimised Theta",
    "theta-log": "dynamic optimised Theta on logarithms",
    "ets-adjusted": "ETS on the seasonally adjusted series",
    "ets-log": "ETS on logarithms, with a season weighted to recent cycles",
    "arima": "a fixed-order ARIMA model on logarithms",
    "aggregate-short": "ETS on short temporal aggregates",
    "aggregate-long": "standard Theta on long temporal aggregates",
    "seasonal-naive": "the last cycle, repeated",
    "seasonal-growth": "the last two cycles, with their growth",
    "seasonal-median": "each phase's median over the last five cycles",
    "naive": "the last adjusted value",
    "drift": "the last adjusted value, with the mean change",
    "growth": "the last adjusted value, with the recent rate of growth",
    "mean-reversion": "a return to the mean",
    "trend-reversion": "a return to the trend line",
    "local-trend": "the latest trend, damped",
    "recent-median": "the median of the latest values",
    "long-median": "the median of the last five cycles",
}
MEMBERS = {name: _DESCRIPTIONS[name] for name in (field.replace("_", "-") for field in Paths._fields)}
