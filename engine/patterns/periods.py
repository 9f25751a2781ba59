"""Finds the season lengths of a series.

The series is detrended and whitened by its first autocorrelation. Each candidate length is then scored by
the evidence, −log p, that the result differs by phase. Usual calendar lengths need less evidence.
"""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Ints, median, sorted_distinct, zeroed
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.data.series import Series
from engine.kernels.measures import autocorrelations
from engine.kernels.periods import SMOOTH_HARMONICS, explained_by_phase
from engine.kernels.seasons import fit_line, phase_means
from engine.kernels.summaries import deviation, extremes, magnitude, mean_of, observed, root_mean_square

USUAL = np.array([4, 7, 12, 24, 48, 52, 96, 144, 168, 288, 336, 365, 672, 1440, 2016])
EVERY_LENGTH_UP_TO = 31
EVIDENCE_FOR_USUAL, EVIDENCE_FOR_OTHER = 4.0, 8.0
RECENT_POINTS = 60_000
LEAST_SHARE_OF_SECOND_SEASON = 0.02
PEAK_OVER_BACKGROUND, UNUSUAL_PEAK_OVER_BACKGROUND = 10.0, 25.0


def _detrended(values: Floats) -> Floats:
    intercept, slope = fit_line(values)
    return values - intercept - slope * np.arange(1, values.size + 1)


def _deviations(values: Floats) -> Floats:
    """From a line, or on logs if growth is wide and nearer to exponential."""
    values = values / magnitude(values)
    plain, low = _detrended(values), extremes(values)[0]
    if low <= 0 or extremes(values)[1] < 3 * low:
        return plain
    logs = np.log(values)
    relative = _detrended(logs)
    return relative if deviation(relative) * np.exp(mean_of(logs)) < deviation(plain) else plain


def _whitened(deviations: Floats) -> Floats:
    memory = max(autocorrelations(deviations, 1)[1], 0.0)
    changes = deviations[1:] - memory * deviations[:-1]
    if observed(changes) < 0.4 * changes.size:
        changes = deviations[1:]
    reach = 6 * median(np.abs(changes - median(changes)))
    changes = np.clip(changes, -reach, reach) if reach > 1e-9 and changes.size > 30 else changes
    return np.asarray(changes - mean_of(changes))


def _candidates(changes: Floats, longest: int) -> Ints:
    lengths = [np.arange(2, EVERY_LENGTH_UP_TO + 1), USUAL]
    if longest > EVERY_LENGTH_UP_TO:
        padded = 4 << changes.size.bit_length()
        power = np.abs(np.fft.rfft(zeroed(changes), padded))
        peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
        waves = padded / peaks[np.argsort(power[peaks])[-5:]]
        lengths.append(np.rint(waves[:, None] * np.arange(1, 8)).astype(np.int64).ravel())
    found = sorted_distinct(np.concatenate(lengths))
    return found[(found >= 2) & (found <= longest)]


def _stands_out(changes: Floats, period: int) -> bool:
    """A slow wander also explains much at long periods, but its power is not confined to one frequency."""
    whole = changes.size // period * period or changes.size
    power = np.abs(np.fft.rfft(zeroed(changes[-whole:]))) ** 2
    cycles = max(whole // period, 1)
    peak = max(range(cycles, min(SMOOTH_HARMONICS * cycles + 1, power.size), cycles), key=power.__getitem__)
    reach = min(max(peak - 1, 2), 10)
    around = np.concatenate([power[max(peak - reach, 1) : peak], power[peak + 1 : peak + reach + 1]])
    needed = PEAK_OVER_BACKGROUND if period in USUAL and cycles > 3 else UNUSUAL_PEAK_OVER_BACKGROUND
    return bool(power[peak] > needed * median(around))


def _strongest(deviations: Floats, longest: int) -> int | None:
    if root_mean_square(deviations) < 1e-13:
        return None
    changes = _whitened(deviations)
    lengths = _candidates(changes, longest)
    count = observed(changes)
    total = count * root_mean_square(changes) ** 2
    if lengths.size == 0 or not total > 0:
        return None
    freedom = np.minimum([2, 2 * SMOOTH_HARMONICS, np.inf], lengths[:, None] - 1.0)
    unexplained = np.maximum(1 - explained_by_phase(changes, lengths) / total, 1e-3)
    # Chernoff's bound on the tail of R²'s beta distribution: unlike the p-value, it cannot underflow.
    rest = np.maximum(count - 2 - freedom, 0.5)
    chance = freedom / (freedom + rest)
    share = np.maximum(1 - unexplained, chance)
    evidence = (freedom * np.log(chance / share) + rest * np.log((1 - chance) / (1 - share))) / 2
    usual = USUAL[np.searchsorted(USUAL[:-1], lengths)] == lengths
    margin = evidence.max(axis=1) - np.where(usual, EVIDENCE_FOR_USUAL, EVIDENCE_FOR_OTHER)
    margin[~usual & (3 * lengths > deviations.size)] -= EVIDENCE_FOR_OTHER
    for which in np.argsort(-margin, kind="stable")[:5]:
        if not margin[which] > 0:
            break
        close = usual & (np.abs(lengths - lengths[which]) <= 0.02 * lengths) & (margin > 0.9 * margin[which])
        period = int(lengths[close.argmax() if close.any() else which])
        if period <= 12 or _stands_out(changes, period):
            return period
    return None


def detect_periods(values: Floats, longest: int = 20_000) -> tuple[int, ...]:
    """The main season first, then at most one more; (1,) where none is found."""
    values = values[-RECENT_POINTS:]
    count = observed(values)
    if count < 8:
        return (1,)
    deviations, longest = _deviations(values), min(values.size // 2, longest)
    first = _strongest(deviations, longest)
    # Any two exceptions are some distance apart.
    if first is None or (first not in USUAL and np.count_nonzero(np.abs(values - median(values)) > 0) <= 2):
        return (1,)
    for shorter in USUAL[(first > USUAL) & (first == 7 * USUAL) & (USUAL >= 24)].tolist():
        return shorter, first
    if count < 200 or count < 8 * first:
        return (first,)
    rest = deviations - np.resize(phase_means(deviations, first), values.size)
    second = _strongest(rest, longest)
    if second is None or second not in USUAL or first % second == 0 or max(first, second) < 4 * min(first, second):
        return (first,)
    share = explained_by_phase(rest, np.array([second]))[0, 2] / np.nansum(deviations**2)
    return tuple(sorted((first, second))) if share > LEAST_SHARE_OF_SECOND_SEASON else (first,)


def settle_period(series: Series, budget: Budget, needed_by: str | None = None) -> Series:
    """Detects the period if it is not known. `needed_by` names whatever cannot do without a season."""
    if not series.periods or (needed_by and series.periods_from_dates and series.period == 1):
        budget.require(3e-4 + 1.5e-6 * min(series.size, RECENT_POINTS))
        series = replace(series, periods=detect_periods(series.values, budget.limits.max_period), periods_detected=True)
        if series.period > 1:
            lengths = " and ".join(map(str, series.periods))
            message = f"No period was given, and a season of {lengths} was detected. Give period to settle it."
            series = replace(series, notices=(*series.notices, Notice("period_detected", message)))
    if needed_by and series.period == 1:
        detail = f"{needed_by} needs a season, and none was given or detected. Give a period of 2 or more."
        raise ForecastError("period_required", detail, "/period")
    return series
