"""What kind of series this is, and which methods suit it."""

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats, quiet, steps
from engine.core.budget import Budget
from engine.core.errors import Notice
from engine.core.records import Figure, Strict, record
from engine.data.series import Series
from engine.kernels.seasons import fit_line
from engine.kernels.summaries import magnitude, mean_of, root_mean_square
from engine.patterns.outliers import Outlier, find_outliers
from engine.patterns.periods import settle_period
from engine.patterns.sparse_demand import is_intermittent
from engine.patterns.turning_points import TurningPoint, turning_points
from engine.tasks import diagnostic_tests
from engine.tasks.diagnostic_tests import Finding

STEADY_VARIATION = 10.0
_SUITED = {
    "level": ("a steady level", "naive moving-average ses arima"),
    "trend": ("a trend", "naive brown holt trend creeping-trend autoregression theta"),
    "season": ("a season", "naive seasonal-index seasonal-dummies harmonic autoregression ets"),
    "trend_and_season": (
        "a trend and a season",
        "naive holt-winters seasonal-index seasonal-dummies same-period-trend autoregression ets",
    ),
    "intermittent": ("intermittent demand", "intermittent"),
}


class DiagnoseOptions(Strict):
    significance: float = Field(0.05, gt=0, lt=1, description="The level of every test.")


@record
class Variation:
    """The coefficient of variation: the standard deviation over the mean, in percent."""

    value: Figure
    summary: str


@record
class Findings:
    """The tests of a season say so where no period is known."""

    trend: Finding
    """Pearson's r between the values and time."""
    season: Finding
    """One-way ANOVA, by phase, of the deviations from a line."""
    normality: Finding
    normality_by_phase: list[Finding]
    equal_variances: Finding
    two_way_phase: Finding
    two_way_cycle: Finding
    multiplicative: Finding


@record
class Diagnosis:
    """The type of a series, with the evidence."""

    summary: str
    series_type: str
    """level, trend, season, trend_and_season or intermittent."""
    suggested_methods: list[str]
    period: int
    periods: list[int]
    period_detected: bool
    seasonality: str | None
    """additive or multiplicative, where there is a season."""
    n: int
    missing: int
    mean: Figure
    standard_deviation: Figure
    coefficient_of_variation: Variation
    tests: Findings
    outliers: list[Outlier]
    turning_points: list[TurningPoint]
    warnings: list[Notice]


def _tests(y: Floats, centred: Floats, period: int, level: float) -> Findings:
    trend = diagnostic_tests.trend_test(centred, level)
    if period == 1:
        none = Finding("No season was given or detected, so this test does not apply.")
        return Findings(trend, none, none, [], none, none, none, none)
    intercept, slope = fit_line(centred)
    deviations = centred - intercept - slope * steps(y.size)
    return Findings(
        trend,
        diagnostic_tests.season_test(deviations, period, level),
        *diagnostic_tests.normality_tests(deviations, period, level),
        diagnostic_tests.equal_variance_test(deviations, period, level),
        *diagnostic_tests.two_way_tests(centred, period, level),
        diagnostic_tests.multiplicative_test(y, period, level),
    )


def _variation(percent: float, steady: bool) -> Variation:
    if not np.isfinite(percent):
        return Variation(np.nan, "It is undefined: it needs two values and a mean other than zero.")
    verdict = "defensible" if steady and percent < STEADY_VARIATION else "not enough"
    return Variation(percent, f"The values vary by {percent:.3g}% of their mean; a plain naive forecast is {verdict}.")


@quiet
def diagnose(series: Series, options: DiagnoseOptions, budget: Budget) -> Diagnosis:
    detected, series = not series.periods, settle_period(series, budget)
    # The first call in a process also pays for importing the normality test.
    budget.require(0.02 + 5e-6 * series.size + 3e-4 * min(series.period, series.size))
    centred = series.values - series.values[series.first]
    tests = _tests(series.values, centred / magnitude(centred), series.period, options.significance)
    seasonal = bool(tests.season.significant)
    # A strong season can hide a trend from Pearson's r, and the two-way test allows for it.
    trending = tests.trend.significant or (seasonal and (tests.two_way_cycle.p_value < options.significance / 5))
    kind = ("trend_and_season" if trending else "season") if seasonal else "trend" if trending else "level"
    kind = "intermittent" if is_intermittent(series.values) and not seasonal else kind
    mean = mean_of(series.values)
    deviation = root_mean_square(series.values - mean, 1)
    outliers, last = ([], None) if kind == "intermittent" else find_outliers(series)
    turns, notices = turning_points(series, series.period if seasonal else 1), list(series.notices)
    if any(turn.recent for turn in turns):
        notices.append(Notice("recent_turning_point", "The trend turned recently, so any extrapolation is doubtful."))
    description, methods = _SUITED[kind]
    several = seasonal and sum(2 * period <= series.size for period in series.periods) > 1
    suggested = [*["mstl"] * several, *methods.split(), "auto"]
    multiplicative = tests.multiplicative.significant and series.lowest > 0
    return Diagnosis(
        f"The series shows {description}. Methods that suit it: {', '.join(suggested)}.",
        kind,
        suggested,
        series.period,
        list(series.periods),
        detected,
        ("multiplicative" if multiplicative else "additive") if seasonal else None,
        series.count,
        series.size - series.count,
        mean,
        deviation,
        _variation(float(np.divide(deviation, abs(mean)) * 100), kind == "level"),
        tests,
        [*outliers, *([last] if last else [])],
        turns,
        notices,
    )
