"""From a history of output to the rates that a curve is fitted to."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, gaps
from engine.core.errors import ForecastError, Notice, counted, invalid_params
from engine.data.exclusions import periods_on
from engine.data.series import Series
from engine.families.decline.params import DeclineCurveParams
from engine.families.decline.textbook import not_declining

FEWEST_VALUES, RECENT_PERIODS, MOST_SPANS = 3, 12, 100
# Publishers correct earlier figures with a negative one. More or larger ones mean that this is not output.
MOST_CORRECTIONS, LARGEST_CORRECTION = 0.1, 0.5
# A rate from a sliver of a period is too rough to be taken for the peak.
LEAST_TIME_AT_PEAK = 0.5


class Production(NamedTuple):
    start: int
    logs: Floats
    """From the start: of the output at the future's time on stream. A shut-in is a gap."""
    shares: Floats
    """Each period's time on stream over the future's."""
    future_on_stream: float | None
    notices: list[Notice]


def _on_stream(series: Series, given: list[float | None]) -> Floats:
    """In the series' order. The list may be longer, as it is in a backtest."""
    places = np.arange(series.size) if series.sent_at is None else series.sent_at[: series.size]
    if places.max() >= len(given):
        detail = f"on_stream has {len(given)} items, and needs one for each value ({places.max() + 1})."
        raise ForecastError("length_mismatch", detail, "/params/on_stream")
    times = np.where(places < 0, np.nan, np.array(given, np.float64)[places])
    if (impossible := (times == 0) & (series.values > 0)).any():
        index = places[impossible.argmax()]
        detail = f"There is output at index {index}, but no time on stream. Give the time, or null if it is not known."
        raise ForecastError("invalid_params", detail, f"/params/on_stream/{index}")
    return times


def _shares(series: Series, params: DeclineCurveParams) -> tuple[Floats, float | None]:
    if params.on_stream is None:
        if params.future_on_stream is not None:
            raise invalid_params("future_on_stream", "future_on_stream needs on_stream, the times of the history.")
        return np.ones(series.size), None
    times = _on_stream(series, params.on_stream)
    if not (times > 0).any():
        raise invalid_params("on_stream", "on_stream has no time above zero.")
    future = params.future_on_stream or float(times[times > 0][-RECENT_PERIODS:].mean())
    return times / future, future


def _given_start(series: Series, params: DeclineCurveParams) -> int | None:
    date, start = params.decline_start_date, params.decline_start
    if date is None:
        if start is not None and start >= series.size:
            raise invalid_params("decline_start", f"decline_start is {start}, but the last index is {series.size - 1}.")
        return start
    if start is not None:
        raise invalid_params("decline_start_date", "Give decline_start or decline_start_date, not both.")
    if series.calendar is None:
        detail = "A date for the start of the decline needs dates. Send timestamps, or start with frequency."
        raise ForecastError("dates_required", detail, "/params/decline_start_date")
    found = periods_on(date, series.calendar, series.size, "/params/decline_start_date")
    if found.start >= found.stop:
        history = f"{series.timestamp(0)} to {series.timestamp(series.size - 1)}"
        raise invalid_params("decline_start_date", f"The decline starts on {date}, outside the history ({history}).")
    return int(found.start)


def _peak(rates: Floats, shares: Floats) -> int:
    whole = shares >= LEAST_TIME_AT_PEAK * shares[rates == rates].mean()
    peak = int(np.nanargmax(np.where(whole, rates, np.nan)))
    if np.count_nonzero(rates[peak:] > 0) < FEWEST_VALUES:
        raise not_declining(
            f"The series rises to its peak at index {peak}, and too few values follow to show a decline"
        )
    return peak


def _shut_ins(series: Series, start: int) -> list[Notice]:
    if series.lowest > 0:
        return []
    declining = series.with_values(np.concatenate([gaps(start), series.values[start:]]))
    idle, negative = declining.values <= 0, np.count_nonzero(declining.values < 0)
    is_too_low = -declining.lowest > LARGEST_CORRECTION * np.nanmax(series.values)
    if negative > MOST_CORRECTIONS * declining.count or is_too_low:
        advice = "Send 0 or null for periods with no output."
        declining.with_values(np.where(declining.values == 0, np.nan, declining.values)).require_positive(
            "A decline curve", advice
        )
    if not idle.any():
        return []
    edges = np.flatnonzero(np.diff(idle, prepend=False, append=False)).reshape(-1, 2)[-MOST_SPANS:].tolist()
    message = f"{counted(int(idle.sum()), 'period')} with no output counted as shut in, and left out of the fit."
    if idle[series.size - 1 - series.trailing_gaps]:
        message += " The history ends shut in, and the forecast assumes that output resumes."
    return [Notice("shut_ins", message, [series.span(first, stop - 1) for first, stop in edges])]


def production(series: Series, params: DeclineCurveParams) -> Production:
    start = _given_start(series, params)
    series.require(FEWEST_VALUES, "A decline curve")
    shares, future = _shares(series, params)
    rates = np.where(series.values > 0, series.values / shares, np.nan)
    if np.isnan(rates).all():
        series.require_positive("A decline curve", "No period has any output.")
        raise invalid_params("on_stream", "on_stream gives no time for any period that has output.")
    start = _peak(rates, shares) if start is None else start
    return Production(start, np.log(rates[start:]), shares, future, _shut_ins(series, start))
