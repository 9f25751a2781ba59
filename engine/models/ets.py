"""The state-space family of exponential smoothing (Hyndman, Koehler, Ord and Snyder, 2008).

With additive errors and season:

    y_t = ℓ_{t−1} + φ·b_{t−1} + s_{t−m} + e_t
    ℓ_t = ℓ_{t−1} + φ·b_{t−1} + α·e_t        b_t = φ·b_{t−1} + β·e_t        s_t = s_{t−m} + γ·e_t

The error and the season may each be multiplicative. Parameters and starts maximise the likelihood.
"""

from engine.contract.method import Method
from engine.families.smoothing.state_space import EtsParams, EtsStatistics, ets_seconds, fit_ets

METHOD = Method(
    name="ets",
    summary="State-space exponential smoothing, its form given or chosen by AICc",
    suits="Any level, trend and season that change over time.",
    needs="One value; two cycles for a season; positive values for multiplicative forms.",
    params=EtsParams,
    fit=fit_ets,
    cost=lambda series, _: ets_seconds(series),
    statistics=EtsStatistics,
    season="detected",
)
