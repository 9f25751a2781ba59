"""Other futures for a series' drivers."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from engine.core.arrays import Floats
from engine.core.errors import ForecastError
from engine.core.records import Items, Strict
from engine.data.regressors import MAX_REGRESSORS, Label, Name, Regressor, label_codes, require_future
from engine.data.series import Series

MAX_SCENARIOS = 20


class ScenarioRegressor(Strict):
    """Another future for one driver."""

    name: Name
    future: Items[float] | None = Field(None, description="One for each step of the horizon.")
    future_labels: Items[Label] | None = Field(None, description="In place of `future`, for a driver with labels.")


class ScenarioInput(Strict):
    """A what-if, answered from the same fit. Drivers not named keep their future."""

    name: Name
    regressors: Items[ScenarioRegressor] = Field(min_length=1, max_length=MAX_REGRESSORS)


def _futures(columns: list[Regressor], change: ScenarioRegressor, horizon: int, pointer: str) -> list[Floats]:
    usual = columns[0].usual_label
    if usual is None and change.future is not None and change.future_labels is None:
        require_future(len(change.future), horizon, f"{pointer}/future")
        return [np.array(change.future, np.float64)]
    if usual is not None and change.future_labels is not None and change.future is None:
        require_future(len(change.future_labels), horizon, f"{pointer}/future_labels")
        known = list(dict.fromkeys([*(column.label or "" for column in columns), usual]))
        codes = label_codes(change.name, change.future_labels, known, f"{pointer}/future_labels")
        return [1.0 * (codes == code) for code in range(len(columns))]
    holds, field = ("numbers", "future") if usual is None else ("labels", "future_labels")
    detail = f"The driver {change.name!r} holds {holds}, so a scenario gives its {field} and nothing else."
    raise ForecastError("conflicting_options", detail, pointer)


def scenario_regressors(series: Series, scenario: ScenarioInput, horizon: int, pointer: str) -> tuple[Regressor, ...]:
    """The series' regressors, in their order, with the scenario's futures in place."""
    drivers = [item for item in series.regressors if item.kind in ("number", "label")]
    changed: dict[Regressor, Regressor] = {}
    for index, change in enumerate(scenario.regressors):
        place = f"{pointer}/regressors/{index}"
        columns = [item for item in drivers if item.group == change.name]
        if not columns:
            names = ", ".join(dict.fromkeys(repr(item.group) for item in drivers))
            way_out = f"Use one of {names}." if names else "Send it in regressors, with its history."
            detail = f"The scenario {scenario.name!r} names {change.name!r}, which is not a driver. {way_out}"
            raise ForecastError("unknown_regressor", detail, f"{place}/name")
        if columns[0] in changed:
            detail = f"The scenario {scenario.name!r} names {change.name!r} twice. Give it one future."
            raise ForecastError("conflicting_options", detail, f"{place}/name")
        for column, future in zip(columns, _futures(columns, change, horizon, place), strict=True):
            changed[column] = replace(column, values=np.concatenate([column.values[: series.size], future]))
    return tuple(changed.get(item, item) for item in series.regressors)
