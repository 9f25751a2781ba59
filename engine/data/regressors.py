"""Known drivers: as a caller sends them, and as plain columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats
from engine.core.errors import ForecastError
from engine.core.records import Items, Strict

MAX_REGRESSORS, MAX_LABELS = 50, 50
Name = Annotated[str, Field(min_length=1, max_length=200)]
Label = Annotated[str, Field(max_length=200)]
RegressorKind = Literal["number", "label", "holiday", "event"]


@dataclass(frozen=True, eq=False)
class Regressor:
    """One column of a regression. A driver with labels, or an event with a window, is a group of them."""

    name: str
    values: Floats
    """The history followed by the future."""
    holiday: bool = False
    kind: RegressorKind = "number"
    group: str = ""
    """The name of the driver, holiday or event; `name` if left out."""
    label: str | None = None
    """The label that this column marks."""
    usual_label: str | None = None
    """The commonest label, which has no column: the others are measured against it."""
    days_after: int = 0
    """The day of an event's window that this column marks; negative before the event."""

    def __post_init__(self) -> None:
        if self.holiday:
            object.__setattr__(self, "kind", "holiday")
        if not self.group:
            object.__setattr__(self, "group", self.name)


class RegressorInput(Strict):
    """A known driver of the series, such as a price or a promotion."""

    name: Name
    values: Items[float] = Field(default_factory=list, description="One for each value of the series.")
    future: Items[float] | None = Field(None, description="One for each step of the horizon.")
    labels: Items[Label] | None = Field(None, description="In place of `values`: a category for each value.")
    future_labels: Items[Label] | None = Field(None, description="In place of `future`, with `labels`.")


def require_length(found: int, wanted: int, pointer: str, of_what: str) -> None:
    if found != wanted:
        detail = f"{pointer[1:]} has {found} items, and needs one for each {of_what} ({wanted})."
        raise ForecastError("length_mismatch", detail, pointer)


def require_future(found: int, horizon: int, pointer: str) -> None:
    require_length(min(found, horizon), horizon, pointer, "step of the horizon")


def label_codes(name: str, labels: Sequence[str], known: Sequence[str], pointer: str) -> Floats:
    """Each label's place among those known."""
    places = {label: place for place, label in enumerate(known)}
    try:
        return np.array([places[label] for label in labels], np.float64)
    except KeyError as error:
        detail = (
            f"The label {error.args[0][:60]!r} never occurs in the history of {name!r}, so its effect is unknown. "
            f"Use one of {', '.join(repr(label[:60]) for label in known)}."
        )
        raise ForecastError("unknown_label", detail, pointer) from None


def label_columns(
    name: str, history: Sequence[str], future: Sequence[str], pointer: str, future_pointer: str
) -> tuple[Regressor, ...]:
    """A column of zeros and ones for each label but the commonest."""
    counts = Counter(history)
    if len(counts) > MAX_LABELS:
        detail = f"{name!r} has {len(counts):,} labels, and may have at most {MAX_LABELS}. Merge the rare ones."
        raise ForecastError("limit_exceeded", detail, pointer)
    known = sorted(counts, key=lambda label: (-counts[label], label))
    codes = label_codes(name, [*history, *future], known, future_pointer)
    # A lone label keeps its column, so that it is reported like any driver that never varies.
    return tuple(
        Regressor(f"{name}={label}", 1.0 * (codes == code), kind="label", group=name, label=label, usual_label=known[0])
        for code, label in enumerate(known)
        if code or len(known) == 1
    )


def _columns(item: RegressorInput, size: int, horizon: int, pointer: str) -> tuple[Regressor, ...]:
    # Generated clients send an empty list for one that was not set.
    has_values = bool(item.values) or ("values" in item.model_fields_set and not item.labels)
    if has_values and not item.labels and not item.future_labels:
        require_length(len(item.values), size, f"{pointer}/values", "value")
        require_future(len(item.future or ()), horizon, f"{pointer}/future")
        return (Regressor(item.name, np.array(item.values + (item.future or []), np.float64)),)
    if item.labels is not None and not has_values and not item.future:
        future = item.future_labels or []
        require_length(len(item.labels), size, f"{pointer}/labels", "value")
        require_future(len(future), horizon, f"{pointer}/future_labels")
        return label_columns(item.name, item.labels, future, f"{pointer}/labels", f"{pointer}/future_labels")
    detail = f"The regressor {item.name!r} needs either values and future, or labels and future_labels."
    if not has_values and item.labels is None:
        raise ForecastError("invalid_request", detail, f"{pointer}/values")
    raise ForecastError("conflicting_options", detail, pointer)


def sent_regressors(items: Sequence[RegressorInput], size: int, horizon: int) -> tuple[Regressor, ...]:
    groups: dict[str, tuple[Regressor, ...]] = {}
    for index, item in enumerate(items):
        if item.name in groups:
            detail = f"Two regressors are named {item.name!r}. Give each its own name."
            raise ForecastError("conflicting_options", detail, f"/regressors/{index}/name")
        groups[item.name] = _columns(item, size, horizon, f"/regressors/{index}")
    return tuple(column for columns in groups.values() for column in columns)
