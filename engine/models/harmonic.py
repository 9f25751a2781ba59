"""Harmonic analysis, with t = 1..n.

    y_t = a + b·t + Σ (s_i·sin(2π·f_i·t) + c_i·cos(2π·f_i·t))

The frequencies are i/n, or the harmonics of the given periods. The strongest are kept, and are then
estimated together with the trend.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import fdtrc

from engine.contract.method import Fit, Method
from engine.contract.season_kinds import require_period
from engine.core.arrays import Floats, Ints, Matrix, sorted_distinct, steps, zeroed
from engine.core.budget import Budget
from engine.core.errors import invalid_params
from engine.core.records import Figure, Strict, record
from engine.data.series import Series
from engine.families.regression.least_squares import LeastSquares, least_squares
from engine.families.regression.table import Regression, regression_table
from engine.kernels.summaries import magnitude

MOST_PER_PERIOD = MOST_SIGNIFICANT = 30
MOST_REPORTED = 500


class HarmonicParams(Strict):
    form: Literal["linear", "constant"] = Field("linear", description="Of the trend.")
    frequencies: Literal["fourier", "seasonal"] | None = Field(
        None, description="i/n, or the harmonics of the periods (the default where one is known)."
    )
    harmonics: int | None = Field(
        None, ge=0, description="How many of the strongest to keep; the significant ones by default."
    )
    significance: float = Field(0.05, gt=0, lt=1, description="For all the harmonics together.")


@record
class Harmonic:
    """sine·sin(2πft) + cosine·cos(2πft) = amplitude·sin(2πft + phase)."""

    frequency: float
    period: float
    sine: Figure
    cosine: Figure
    amplitude: Figure
    phase: Figure
    variance_share: Figure
    """In percent of the variance around the trend."""
    p_value: Figure
    """Against what is left after the stronger harmonics, before allowing for the number tested."""
    used: bool


@record
class HarmonicStatistics:
    """The harmonics by frequency (the 500 strongest at most), and the regression on those used."""

    harmonics: list[Harmonic]
    regression: Regression


@dataclass(frozen=True, eq=False)
class _Waves:
    frequencies: Floats
    trends: int

    def columns(self, start: int, count: int) -> Matrix:
        times = start + steps(count)
        turns = self.frequencies[:, None] * times
        angles = 2 * np.pi * (turns - np.rint(turns))
        # The sine of the fastest wave is zero at every point.
        return np.concatenate([times[None][: self.trends], np.cos(angles), np.sin(angles[self.frequencies < 0.5])])

    @cached_property
    def names(self) -> list[str]:
        periods = [f"{1 / frequency:.6g}" for frequency in self.frequencies.tolist()]
        return ["slope"][: self.trends] + [f"cos_{p}" for p in periods] + [f"sin_{p}" for p in periods if p != "2"]

    def regress(self, series: Series, budget: Budget) -> LeastSquares:
        budget.allow("max_design_cells", 2 * self.frequencies.size * series.size, "Waves times values", "/params")
        budget.require(series.size * self.frequencies.size * (6e-8 + 4e-9 * self.frequencies.size))
        return least_squares(self.columns(0, series.size), series.values, self.names)

    def sines_and_cosines(self, regression: LeastSquares) -> Matrix:
        found, slopes = np.zeros((2, self.frequencies.size)), regression.slopes[self.trends :]
        found[0, self.frequencies < 0.5], found[1] = (
            slopes[self.frequencies.size :],
            slopes[: self.frequencies.size],
        )
        return found


def _fourier(series: Series, deviations: Floats) -> tuple[Floats, Matrix]:
    frequencies = steps(series.size // 2) / series.size
    transform = np.fft.rfft(np.roll(zeroed(deviations), 1))[1:] * np.where(frequencies < 0.5, 2, 1) / series.count
    return frequencies, np.array([-transform.imag * (frequencies < 0.5), transform.real])


def _seasonal(series: Series, trends: int, budget: Budget) -> tuple[Floats, Matrix]:
    require_period(series, "A seasonal frequency")
    series.require(min(series.periods), "The harmonics of a period", "Send a whole cycle, or use fourier frequencies.")
    periods = [period for period in series.periods if period <= series.size]
    # Lowest harmonics first, and no more than the observed phases can tell apart.
    phases = {period: sorted_distinct(np.flatnonzero(series.present) % period).size for period in periods}
    ordered = dict.fromkeys(
        order / period
        for order in range(1, MOST_PER_PERIOD + 1)
        for period in periods
        if 2 * order + (phases[period] < period) <= phases[period]
    )
    waves = _Waves(np.sort(np.array(list(ordered), np.float64)[: max((series.count - 3) // 2, 1)]), trends)
    return waves.frequencies, waves.sines_and_cosines(waves.regress(series, budget))


def _tests(shares: Floats, frequencies: Floats, freedom: int) -> tuple[Ints, Floats]:
    """The harmonics from the strongest down, and each one's F test against what the stronger leave."""
    order = np.argsort(-shares, kind="stable")
    spent = np.where(frequencies[order] < 0.5, 2, 1)
    left, rest = freedom - np.cumsum(spent), np.maximum(1 - np.cumsum(shares[order]), 1e-12)
    if shares.size and shares.sum() < 1 - 1e-9:
        # A seasonal set leaves a true residual, which is the better yardstick for all of it.
        whole = (
            (left[-1] > 0) & (rest[-1] / max(left[-1], 1) < rest / np.maximum(left, 1)) & (left[-1] > 2 * spent.sum())
        )
        left, rest = np.where(whole, left[-1], left), np.where(whole, rest[-1], rest)
    p_values = np.empty(shares.size)
    p_values[order] = fdtrc(spent, left, shares[order] / spent / (rest / left))
    return order, p_values


def fit(series: Series, params: HarmonicParams, budget: Budget) -> Fit[HarmonicParams]:
    series.require(4, "Harmonic analysis")
    trends, kind = (
        int(params.form == "linear"),
        params.frequencies or ("seasonal" if series.period > 1 else "fourier"),
    )
    trend = _Waves(np.empty(0), trends).regress(series, budget)
    deviations = series.values - trend.fitted
    frequencies, pairs = _fourier(series, deviations) if kind == "fourier" else _seasonal(series, trends, budget)
    unit = magnitude(deviations)
    power = ((pairs / unit) ** 2).sum(axis=0) * np.where(frequencies < 0.5, 0.5, 1) * series.count
    shares = power / (trend.residual_length / unit) ** 2
    shares[~np.isfinite(shares)] = 0.0
    order, p_values = _tests(shares, frequencies, trend.freedom)
    count = params.harmonics
    if count is None:
        significant = p_values[order] * np.arange(order.size, 0, -1) < params.significance
        count = min(int(np.logical_and.accumulate(significant).sum()), MOST_SIGNIFICANT)
    elif count > order.size:
        raise invalid_params("harmonics", f"There are only {order.size} harmonics to keep, not {count}.")
    kept = np.sort(order[:count])
    waves = _Waves(frequencies[kept], trends)
    regression = waves.regress(series, budget)

    def statistics() -> HarmonicStatistics:
        pairs[:, kept] = waves.sines_and_cosines(regression)
        shown = np.sort(order[: max(MOST_REPORTED, count)])
        used = np.zeros(order.size, np.bool_)
        used[kept] = True
        table = (
            frequencies,
            1 / frequencies,
            *pairs,
            np.hypot(*pairs),
            np.arctan2(*pairs[::-1]),
            100 * shares,
            p_values,
        )
        rows = zip(*(column[shown].tolist() for column in table), used[shown].tolist(), strict=True)
        return HarmonicStatistics([Harmonic(*row) for row in rows], regression_table(regression, waves.names))

    return Fit(
        params.model_copy(update={"frequencies": kind, "harmonics": count}),
        regression.fitted,
        lambda horizon: regression.predict(waves.columns(series.size, horizon), 0),
        parameter_count=regression.parameter_count,
        statistics=statistics,
        seconds_per_step=1e-7 * (1 + count),
    )


METHOD = Method(
    name="harmonic",
    summary="A trend plus sine and cosine waves",
    suits="Smooth seasons and cycles, several at once or of unknown length.",
    needs="Four values; a whole cycle of a given period.",
    params=HarmonicParams,
    fit=fit,
    cost=lambda series, _: 5e-4 + 1e-6 * series.size,
    statistics=HarmonicStatistics,
    season="optional",
    admissibility="ex_ante",
)
