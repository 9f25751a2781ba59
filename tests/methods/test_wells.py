"""Decline curves on wells as they really produce."""

import numpy as np
import pytest
from scipy import integrate, optimize

from engine import ForecastError, forecast
from tests.samples import codes

MONTHLY = {"start": "2019-01-01", "frequency": "month"}


def arps(t, initial=5000.0, decline=0.08, b=0.7):
    return initial / (1 + b * decline * t) ** (1 / b)


def noise(size, seed=0, spread=0.03):
    return np.random.default_rng(seed).lognormal(0, spread, size)


def slowed(size):
    t = np.arange(size)
    return 9000 * np.exp(-0.07 * np.minimum(t, 36) - 0.008 * np.maximum(t - 36, 0))


def well(values, horizon=12, params=None, **options):
    return forecast(values, horizon, "decline-curve", params, **options)


@pytest.mark.parametrize("params", [{}, {"form": "hyperbolic", "decline_start": 0}, {"anchored": True}])
def test_shut_ins_are_gaps(params):
    y, shut = arps(np.arange(60)) * noise(60), [20, 21, 40, 59]
    y[shut] = np.nan
    with_gaps = well(y, 12, params)
    y[shut] = 0, 0, -3, 0
    result = well(y, 12, params)
    assert result.forecast.values == pytest.approx(with_gaps.forecast.values)
    assert result.forecast.values[0] == pytest.approx(arps(60), rel=0.04)
    (notice,) = result.warnings
    assert (notice.code, [(span.first, span.last) for span in notice.spans]) == (
        "shut_ins",
        [(20, 21), (40, 40), (59, 59)],
    )
    assert "resumes" in notice.message
    assert result.metrics.mape < 4


def test_the_present_regime_is_followed_from_the_recent_rate():
    result = well(slowed(84) * noise(84), 24)
    assert result.params.anchored
    assert 28 <= result.statistics.regime_start <= 60
    misses = [well(slowed(84) * noise(84, seed), 24).forecast.values / slowed(108)[84:] - 1 for seed in range(20)]
    assert np.median(np.abs(misses), axis=0).max() < 0.04
    assert np.abs(misses)[:, 0].max() < 0.06
    assert well(slowed(84) * noise(84), 24, result.params.model_dump()).forecast.values == pytest.approx(
        result.forecast.values
    )


def test_a_workover_lifts_the_forecast_and_one_bad_month_does_not_sink_it():
    y = arps(np.arange(72)) * noise(72) * np.where(np.arange(72) < 62, 1, 1.6)
    y[-1] *= 0.3
    assert well(y).forecast.values[0] == pytest.approx(1.6 * arps(72), rel=0.12)


def test_the_textbook_fit_is_kept_when_form_and_start_are_given():
    y = slowed(84) * noise(84)
    line = np.polyfit(np.arange(80), np.log(y[4:]), 1)
    for start in (4, "2019-05", "2019-05-17"):
        result = well(y, 3, {"form": "exponential", "decline_start": start}, **MONTHLY)
        assert result.forecast.values == pytest.approx(np.exp(np.polyval(line, [80, 81, 82])))
        assert result.params.decline_start == 4


def test_time_on_stream_is_taken_out_in_the_order_sent():
    days = np.random.default_rng(1).integers(16, 31, 40).astype(float)
    days[7] = 0
    y, months = arps(np.arange(40)) * days, (np.datetime64("2020-01") + np.arange(40)).astype(str)
    params = {"on_stream": days[::-1].tolist(), "future_on_stream": 28}
    result = well(y[::-1], 6, params, timestamps=months[::-1].tolist())
    assert result.forecast.values == pytest.approx(28 * arps(np.arange(40, 46)))
    assert result.metrics.mape == pytest.approx(0, abs=1e-5)
    assert well(y, 1, {"on_stream": days.tolist()}).params.future_on_stream == pytest.approx(days[-12:].mean())


@pytest.mark.parametrize("terminal", [{"terminal_decline": 0.01}, {"terminal_decline_per_year": 1 - np.exp(-0.12)}])
def test_a_terminal_decline_and_the_reserves(terminal):
    switch = (0.08 / 0.01 - 1) / (1.2 * 0.08)

    def rate(t):
        return arps(np.minimum(t, switch), b=1.2) * np.exp(-0.01 * np.maximum(t - switch, 0))

    y, end = rate(np.arange(30)), optimize.brentq(lambda t: rate(t) - 100, 0, 1000)
    result = well(y, 100, terminal | {"economic_limit": 100}, **MONTHLY)
    found, left = result.statistics, integrate.quad(rate, 29.5, end, points=[switch])[0]
    assert result.forecast.values == pytest.approx(rate(np.arange(30, 130)))
    assert (found.periods_to_terminal, found.economic_limit.periods_left) == pytest.approx((switch - 29, end - 29))
    assert (found.reserves.cumulative_output, found.reserves.remaining.p50) == pytest.approx((y.sum(), left))
    assert found.reserves.ultimate_recovery.p10 == pytest.approx(y.sum() + left)


def test_reserves_are_null_only_where_nothing_ends_the_output():
    y = arps(np.arange(30), b=1.2)
    assert np.isnan(well(y).statistics.reserves.remaining.p50)
    fifty_years = arps(np.arange(30, 630), b=1.2).sum()
    assert well(y, **MONTHLY).statistics.reserves.remaining.p50 == pytest.approx(fifty_years, rel=1e-4)
    assert well(1000 * 0.9 ** np.arange(20)).statistics.reserves.ultimate_recovery.p50 == pytest.approx(1e4, rel=1e-4)
    assert well(y, 1, {"economic_limit": 1e4}).statistics.reserves.remaining.p10 == 0


@pytest.mark.parametrize(("form", "b"), [("exponential", 1e-9), ("hyperbolic", 0.5)])
def test_p90_to_p10_holds_four_true_curves_in_five(form, b):
    rates, held = arps(np.arange(140), b=b, decline=0.05), 0
    for seed in range(100):
        params = {"form": form, "decline_start": 0, "remaining_life": 100}
        left = well(rates[:40] * noise(40, seed, 0.08), 1, params).statistics.reserves.remaining
        held += left.p90 < rates[40:].sum() < left.p10
    assert 68 <= held <= 90


def test_totals_and_reserves_of_wandering_wells_hold():
    held = np.zeros(2)
    for seed in range(60):
        y = arps(np.arange(120)) * noise(120, seed, 0.1) * noise(120, 100 + seed, 0.06).cumprod()
        result = well(y[:84], 36, {"remaining_life": 36}, levels=[80], totals=[{"first": 1, "last": 36}])
        band, left = result.forecast.totals[0].intervals[0], result.statistics.reserves.remaining
        held += band.lower < y[84:].sum() < band.upper, left.p90 < y[84:].sum() < left.p10
    assert ((held > 0.65 * 60) & (held < 0.95 * 60)).all()
    assert "shut_ins" not in codes(result)


@pytest.mark.parametrize(
    ("values", "params", "options", "code"),
    [
        ([9, 8, 7, 6], {"decline_start": "2019-02"}, {}, "dates_required"),
        ([9, 8, 7, 6], {"decline_start": "2030-02"}, MONTHLY, "invalid_params"),
        ([9, 8, 7, 6], {"decline_start": 0, "decline_start_date": "2019-02"}, MONTHLY, "invalid_params"),
        ([9, 8, 7, 6], {"terminal_decline_per_year": 0.06}, {}, "dates_required"),
        ([9, 8, 7, 6], {"on_stream": [1, 1]}, {}, "length_mismatch"),
        ([9, 8, 7, 6], {"on_stream": [1, 0, 1, 1]}, {}, "invalid_params"),
        ([9, 8, 7, 6], {"future_on_stream": 1}, {}, "invalid_params"),
        ([9, 8, -7, 6], {}, {}, "non_positive_value"),
        ([0, 0, 0, 0], {}, {}, "non_positive_value"),
        ([1, 2, 3, 4, 5], {"decline_start": 0, "anchored": True}, {}, "not_declining"),
    ],
)
def test_bad_input_is_refused(values, params, options, code):
    with pytest.raises(ForecastError) as refusal:
        well(values, 1, params, **options)
    assert refusal.value.code == code
