"""Patterns that nobody named: days of the month, days around a holiday, and dates of the year.

Each finder returns terms only where the history shows its pattern.
"""

from collections.abc import Sequence

import numpy as np

from engine.contract.attribution import HOLIDAYS, Cause
from engine.core.arrays import Floats, Ints, Matrix, median, zeroed
from engine.data.dates.calendar import Calendar
from engine.data.dates.frequency import DAY, Unit
from engine.data.occasions import Occasion
from engine.families.effects.schedules import FORTNIGHT, LONGEST_MONTH, every, joined, month_days, moving_days
from engine.families.effects.screening import Candidates, local_deviations, normal_scores, standing_out
from engine.families.effects.terms import EXPECTED, UNLIKELY, Term, harmonics
from engine.families.effects.timeline import DAYS_PER_YEAR, Timeline

MONTH, DATES = Cause("day of the month", "calendar"), Cause("dates of the year", "calendar")
WEEKS = Cause("every second or fourth week", "calendar")
# The share of series without the pattern in which each finder may see one. Where holidays are named, more is expected.
FALSE_ALARMS, RARER_ALARMS, FALSE_ALARMS_NEAR_HOLIDAYS = 0.005, 0.001, 0.05
FEWEST_MONTHS, FEWEST_YEARS, FEWEST_HOLIDAYS = 3, 2, 2
MONTHLY_HARMONICS = 3
FEWEST_MONTHS_FOR_A_WAVE, BACKGROUND_EACH_SIDE = 8, 12
# Noise exceeds this multiple of the background's median in about 0.5% of series.
WAVE_OVER_BACKGROUND = 10.5
OFFSETS = np.array(sorted(range(-7, 8), key=abs))
MOST_SURROUNDED = 4
LONGEST_STEP_DAYS, FEWEST_STEPS_FOR_DATES = 7, 40


def _table(candidates: Candidates, chosen: Sequence[int], timeline: Timeline) -> Matrix:
    rows = np.full(candidates.total, -1)
    rows[list(chosen)] = np.arange(len(chosen))
    own, table = rows[candidates.sets], np.zeros((len(chosen), timeline.starts.size))
    kept = (own >= 0) & (candidates.units >= 0)
    table[own[kept], candidates.units[kept]] = 1.0
    return table


def _found(cause: Cause, candidates: Candidates, chosen: Sequence[int], timeline: Timeline) -> list[Term]:
    if not chosen:
        return []
    table = _table(candidates, chosen, timeline)
    return [Term(cause, table, timeline.index, scepticism=EXPECTED, separate=True)]


def _has_monthly_wave(values: Floats, timeline: Timeline) -> bool:
    """Judged against the neighbouring frequencies, so that a slow wander does not count."""
    days = timeline.units.first[: values.size] - timeline.days[0]
    months = (days[-1] + 1) * 12 / DAYS_PER_YEAR
    if months < FEWEST_MONTHS_FOR_A_WAVE:
        return False
    daily = np.zeros(days[-1] + 1)
    daily[days] = zeroed(values - np.nanmean(values))
    changes = np.diff(daily, prepend=daily[0]) + 0.3 * daily
    power, centre = np.abs(np.fft.rfft(changes)) ** 2, round(months)
    lowest = max(centre - BACKGROUND_EACH_SIDE, centre // 2)
    own = np.abs(changes @ np.exp(2j * np.pi * months * np.arange(daily.size) / daily.size)) ** 2
    return bool(own > WAVE_OVER_BACKGROUND * median(power[lowest : lowest + 2 * BACKGROUND_EACH_SIDE + 1]) > 0)


def _days_of_month(scores: Floats, timeline: Timeline) -> tuple[Candidates, list[int]]:
    """Days that move are tried apart, so that their number does not hide a plain day in a short history."""
    plain = month_days(timeline)
    if timeline.unit_days == 1:
        wider, left = joined(plain, moving_days(timeline)), scores.copy()
        chosen = standing_out(left, wider, RARER_ALARMS, FEWEST_MONTHS)
        if any(found >= plain.total for found in chosen):
            scores[:] = left
            return wider, chosen
    return plain, standing_out(scores, plain, FALSE_ALARMS, FEWEST_MONTHS)


def _alternate_weeks(scores: Floats, timeline: Timeline) -> list[Term]:
    """A day that stands out every second or fourth week."""
    candidates = joined(every(FORTNIGHT, timeline), every(2 * FORTNIGHT, timeline))
    return _found(WEEKS, candidates, standing_out(scores, candidates, RARER_ALARMS, FEWEST_MONTHS), timeline)


def _month_terms(values: Floats, scores: Floats, timeline: Timeline) -> list[Term]:
    candidates, chosen = _days_of_month(scores, timeline)
    if timeline.unit_days > 1:
        return _found(MONTH, candidates, chosen, timeline)
    if not chosen and not _has_monthly_wave(values, timeline):
        return []
    _, before, after = (part[timeline.units.first - timeline.days[0]] for part in timeline.months)
    waves = harmonics(before / (before + after + 1), MONTHLY_HARMONICS)
    return [
        *_found(MONTH, candidates, chosen, timeline),
        Term(MONTH, before[None] / LONGEST_MONTH - 0.5, timeline.index, scepticism=UNLIKELY),
        Term(MONTH, waves, timeline.index, scepticism=UNLIKELY),
        Term(MONTH, np.eye(LONGEST_MONTH), before[timeline.index], scepticism=UNLIKELY),
    ]


def _holiday_terms(scores: Floats, timeline: Timeline, holidays: Sequence[Occasion]) -> list[Term]:
    """The days that stand out near a holiday, and with them the rest of the days around it."""
    days: Ints = np.concatenate([item.days for item in holidays])
    owners = np.repeat(np.arange(len(holidays)), [item.days.size for item in holidays])
    sets = (owners[:, None] * OFFSETS.size + np.arange(OFFSETS.size)).ravel()
    candidates = Candidates(sets, timeline.unit_of((days[:, None] + OFFSETS).ravel()), len(holidays) * OFFSETS.size)
    chosen = standing_out(scores, candidates, FALSE_ALARMS_NEAR_HOLIDAYS, FEWEST_HOLIDAYS)
    terms = _found(HOLIDAYS, candidates, chosen, timeline)
    surrounded = list(dict.fromkeys(found // OFFSETS.size for found in chosen if found % OFFSETS.size))
    for owner in surrounded[: MOST_SURROUNDED * (timeline.unit_days == 1)]:
        table = _table(candidates, range(owner * OFFSETS.size + 1, (owner + 1) * OFFSETS.size), timeline)
        terms.append(Term(HOLIDAYS, table, timeline.index, scepticism=UNLIKELY))
    return terms


def _year_terms(scores: Floats, timeline: Timeline) -> list[Term]:
    months, before, _ = timeline.months
    candidates = Candidates(months % 12 * LONGEST_MONTH + before, timeline.unit_of(timeline.days), 12 * LONGEST_MONTH)
    return _found(DATES, candidates, standing_out(scores, candidates, FALSE_ALARMS, FEWEST_YEARS), timeline)


def has_short_steps(calendar: Calendar | None) -> bool:
    if calendar is None or calendar.frequency.unit is Unit.MONTH:
        return False
    return calendar.frequency.count <= LONGEST_STEP_DAYS * (DAY if calendar.frequency.unit is Unit.SECOND else 1)


def shows_dates(timeline: Timeline) -> bool:
    past_days = timeline.units.last[timeline.past_units - 1] - timeline.units.first[0]
    return timeline.unit_days <= LONGEST_STEP_DAYS and past_days >= FEWEST_MONTHS * (LONGEST_MONTH - 1)


def date_terms(values: Floats, timeline: Timeline, occasions: Sequence[Occasion]) -> list[Term]:
    """`values` has one for each past unit, free of the known effects and of the week's usual shape."""
    units_per_week = np.count_nonzero(np.bincount(timeline.weekdays)) if timeline.unit_days == 1 else 1
    deviations = local_deviations(values, int(units_per_week))
    scores = normal_scores(deviations)
    terms = _month_terms(values, scores, timeline)
    if timeline.unit_days == 1:
        terms += _alternate_weeks(scores, timeline)
    if terms:
        scores = normal_scores(np.where(scores == scores, deviations, np.nan))
    if holidays := [item for item in occasions if item.kind == "holiday"]:
        terms += _holiday_terms(scores, timeline, holidays)
    return terms + _year_terms(scores, timeline)
