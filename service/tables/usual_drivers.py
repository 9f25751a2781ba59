"""What a driver is taken to be where a file does not say, and a series' drivers as they were read."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import Notice, counted
from engine.data.series import Series
from service.schemas.table import TableDriver

OFTEN = 0.1


def _is_mostly_off(known: Floats) -> bool:
    """As a promotion is. One that is written only where it runs has the one value."""
    return bool(known.size == 0 or (known == 0).mean() > OFTEN or (known == 1).all())


def usual_value(column: Floats, size: int, has_labels: bool) -> float:
    """The commonest label; zero for a driver that is often off; and otherwise its latest value."""
    known, history = column[column == column], column[:size]
    if has_labels:
        return float(np.bincount(history.astype(np.int64)).argmax())
    return 0.0 if _is_mostly_off(history[history == history]) else float(known[-1])


def completed(column: Floats, size: int, length: int, has_labels: bool) -> Floats:
    """At least `length` long and with no blank. A driver that is usually on keeps its last value."""
    usual = usual_value(column, size, has_labels)
    whole = np.concatenate([column, np.full(max(length - column.size, 0), usual)])
    known = whole == whole
    if usual == 0 or known.all():
        return np.where(known, whole, usual)
    return np.asarray(whole[np.maximum.accumulate(np.where(known, np.arange(whole.size), known.argmax()))])


def assumption(columns: dict[str, Floats], length: int) -> tuple[Notice, ...]:
    blanks = {name: length - int(np.isfinite(column[:length]).sum()) for name, column in columns.items()}
    named = [f"{name!r} in {counted(count, 'row')}" for name, count in blanks.items() if count]
    message = f"Drivers with no value were taken as usual: {', '.join(named)}."
    return (Notice("drivers_assumed", message),) if named else ()


def shown_driver(series: Series, name: str, column: Floats, size: int, labels: list[str] | None) -> TableDriver:
    """`series` holds the history on its calendar; `column` is the file's, in which the future starts at `size`."""
    own = [item for item in series.regressors if item.group == name and item.kind in ("number", "label")]
    usual, written = usual_value(column, size, labels is not None), np.flatnonzero(np.isfinite(column[size:]))
    future = completed(column, size, size, labels is not None)[size : size + (written[-1] + 1 if written.size else 0)]
    if labels is None:
        return TableDriver(name, values=own[0].values[: series.size], future=future, usual=usual)
    names = [own[0].usual_label or "", *(item.label or "" for item in own)]
    shares = np.array([item.values[: series.size] for item in own])
    places = np.vstack([1 - shares.sum(axis=0), shares]).argmax(axis=0)
    history, planned = [names[place] for place in places], [labels[int(code)] for code in future]
    return TableDriver(name, labels=history, future_labels=planned, usual_label=labels[int(usual)])
