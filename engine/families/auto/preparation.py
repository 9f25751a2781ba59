"""Trims and cleans a series before the automatic forecast."""

from dataclasses import dataclass, replace

import numpy as np

from engine.contract.season_kinds import season_left_out
from engine.core.errors import Notice, counted
from engine.data.series import Series
from engine.patterns.outliers import Outlier, find_outliers

FEWEST_LEADING_ZEROS = 3


@dataclass(frozen=True, eq=False)
class Prepared:
    series: Series
    """Observed at both ends, with outliers as gaps and only the periods that it can show."""
    start: int
    outliers: list[Outlier]
    notices: list[Notice]


def launch(series: Series) -> int:
    """The first observed value, or the first after a run of zeros that the later values make implausible."""
    seen = np.flatnonzero(series.present)
    selling = np.flatnonzero(series.values[seen])
    if selling.size == 0 or selling[0] < FEWEST_LEADING_ZEROS or series.lowest < 0:
        return series.first
    later = seen.size - selling[0]
    zero_share = (later - selling.size + 0.5) / (later + 1)
    seasonal_pause = selling[0] < series.period and later > selling.size
    implausible = selling.size > 1 and zero_share ** selling[0] < 0.001
    return int(seen[selling[0]]) if implausible and not seasonal_pause else series.first


def prepare(series: Series, start: int, set_outliers_aside: bool) -> Prepared:
    core = series.between(start, series.size - series.trailing_gaps)
    outliers, last = find_outliers(core) if set_outliers_aside else ([], None)
    notices = []
    if start > series.first:
        notices.append(
            Notice("leading_zeros_ignored", f"The zeros before index {start} were taken as the time before a launch.")
        )
    if outliers:
        values = core.values.copy()
        values[[outlier.index for outlier in outliers]] = np.nan
        first = int(np.argmax(values == values))
        outliers = [replace(outlier, index=outlier.index + start) for outlier in outliers]
        core, start = core.with_values(values).between(first, core.size), start + first
        message = (
            f"The forecast ignores {counted(len(outliers), 'isolated outlier')}, "
            f"{'the first ' * (len(outliers) > 1)}at "
            f"{outliers[0].timestamp or f'index {outliers[0].index}'}. "
            "Set remove_outliers to false to use every value."
        )
        notices.append(Notice("outliers_set_aside", message))
    if last is not None:
        message = (
            f"The last value, {last.value:g}, is far from the {last.expected:.4g} expected. "
            "It may begin a shift, so it was kept; send null if it is a slip."
        )
        notices.append(Notice("last_value_unusual", message))
    shown = tuple(period for period in series.periods if core.size >= 2 * period and core.count > period + 2)
    # Dates imply seasons that nobody asked for, so only the main one is worth a warning.
    asked = series.periods[: 1 if series.periods_from_dates else None]
    notices += [season_left_out(period) for period in asked if period > 1 and period not in shown]
    return Prepared(replace(core, periods=shown or (1,)), start, outliers, notices)
