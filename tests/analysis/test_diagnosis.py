"""A diagnosis says one thing."""

import numpy as np
import pytest
import statsmodels.api as sm

from engine.core.budget import Budget
from engine.data.series import Series
from engine.tasks.diagnosis import DiagnoseOptions, diagnose
from tests.samples import codes


def diagnosed(y, periods=()):
    return diagnose(Series(y, periods), DiagnoseOptions(), Budget())


def drawn(seed):
    random = np.random.default_rng(seed)
    period, size = int(random.choice([2, 4, 7, 12])), int(random.integers(4, 90))
    t, strength = np.arange(size), random.choice([0, 0, 0.3, 1, 10], 4)
    y = strength[0] * t / size + strength[1] * np.resize(random.normal(size=period), size) + random.normal(size=size)
    y += strength[2] * random.normal(size=size).cumsum() / 5 + strength[3] * (2 * t / size - 1) ** 2
    y = [y, y + 100, np.exp(y / 3 + t / 20), np.floor(np.maximum(y - y.mean(), 0))][seed % 4]
    y[1:][random.random(size - 1) < random.choice([0, 0, 0.1])] = np.nan
    return y, [(), (period,), (period, 2 * period)][seed % 3]


def test_a_diagnosis_never_contradicts_itself():
    kinds = set()
    for seed in range(400):
        found = diagnosed(*drawn(seed))
        tests, headline = found.tests, found.summary.split(".")[0]
        seasonal = "season" in found.series_type
        assert ("trend" in headline) == bool(tests.trend.significant), seed
        assert ("trend" in headline) == ("ing trend" in tests.trend.summary), seed
        assert seasonal == ("season" in headline) == bool(tests.season.significant) == bool(found.seasonality), seed
        assert seasonal == (f"a season of {found.period} " in tests.season.summary), seed
        assert seasonal or "period_detected" not in codes(found), seed
        for kind in ("additive", "multiplicative"):
            assert kind not in tests.multiplicative.summary or found.seasonality == kind, seed
        others = " ".join(test.summary for test in (tests.two_way_cycle, tests.two_way_phase) if test.p_value >= 0)
        assert ("trend" in headline or "trend" not in others) and (seasonal or "season" not in others), seed
        assert not ("steady" in headline and found.turning_points), seed
        for test in (tests.trend, tests.season, tests.multiplicative):
            assert test.significant is None or test.significant == (test.p_value < 0.05), seed
        kinds.add(found.series_type)
    assert len(kinds) == 5


def test_a_trend_under_a_strong_season_is_tested_within_the_phases():
    t = np.arange(48)
    y = 50 * np.cos(np.pi * (t + 0.5) / 6) + 0.1 * t + np.random.default_rng(0).normal(size=48)
    found = diagnosed(y, (12,))
    reference = sm.OLS(y, np.column_stack([t, np.eye(12)[t % 12]])).fit()
    assert found.series_type == "trend_and_season"
    assert found.tests.trend.p_value == pytest.approx(reference.pvalues[0])


def test_a_yearly_season_in_days_is_found_but_not_in_a_random_walk():
    random = np.random.default_rng(0)
    found = diagnosed(15 + 5 * np.sin(np.arange(1500) * 2 * np.pi / 365.25) + random.normal(0, 3, 1500), (7, 365))
    assert (found.series_type, found.period, found.periods) == ("season", 365, [365, 7])
    assert sum(diagnosed(random.normal(size=1500).cumsum(), (7, 365)).period == 365 for _ in range(40)) <= 2


def test_a_spike_on_an_arch_is_an_outlier_and_its_top_is_not():
    y = np.array([10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 27, 25, 23, 21, 19, 17, 15, 13, 11, 9.0])
    assert diagnosed(y).outliers == []
    y[14] = 60
    assert [(point.index, point.expected) for point in diagnosed(y).outliers] == [(14, 19)]
