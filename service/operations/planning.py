"""Checks a batch as a whole, and cuts it into chunks that can be forecast anywhere."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from engine.contract.method import Method
from engine.core.budget import Budget
from engine.core.errors import Failure
from engine.core.records import Strict
from engine.data.inputs import SeriesOptions, build_series
from engine.data.series import Series
from service.coding import json_text, loads, validate
from service.operations.context import Context
from service.problems import too_large
from service.schemas.batch import BatchEnvelope, BatchOptions, BatchSeries
from service.schemas.methods import with_defaults

CHUNK_SECONDS = 0.2
NUMBERS_PER_POINT_IN_DETAIL = 6


class Item(Protocol):
    """A series that has not been checked yet."""

    @property
    def id(self) -> str: ...

    @property
    def size(self) -> int: ...

    def build(self, options: BatchOptions, budget: Budget) -> Series: ...

    def locate(self, failure: Failure) -> Failure:
        """The failure in terms of what was sent."""


@dataclass(frozen=True)
class JsonItem:
    position: int
    data: Any

    def _field(self, name: str) -> Any:
        return self.data.get(name) if isinstance(self.data, dict) else None

    @property
    def id(self) -> str:
        given = self._field("id")
        return str(given if type(given) in (str, int) else self.position)[:1000]

    @property
    def size(self) -> int:
        values = self._field("values")
        return len(values) if isinstance(values, list) else 0

    def build(self, options: BatchOptions, budget: Budget) -> Series:
        data = self.data
        if isinstance(data, dict):
            own = {name for name, value in data.items() if value is not None}
            own |= {"period", "periods"} if own & {"period", "periods"} else set()
            data = data | {name: getattr(options, name) for name in SeriesOptions.model_fields if name not in own}
            data["id"] = self.id if type(data.get("id")) is int else data.get("id")
        return build_series(validate(BatchSeries, data), options.horizon, budget)

    def locate(self, failure: Failure) -> Failure:
        field = (failure.pointer or "/").split("/")[1]
        shared = field in BatchOptions.model_fields.keys() - SeriesOptions.model_fields.keys()
        pointer = (
            "/method"
            if field == "params"
            else failure.pointer
            if shared
            else f"/series/{self.position}{failure.pointer or ''}"
        )
        return replace(failure, pointer=pointer)


@dataclass(frozen=True)
class Plan:
    options: BatchOptions
    chunks: list[bytes]
    seconds: float
    count: int


def chosen_method(options: BatchOptions) -> tuple[Method[Any], Strict]:
    return options.method.chosen if options.method else with_defaults("auto")


def _chunked(items: Sequence[Item], options: BatchOptions) -> Iterator[tuple[list[Item], float]]:
    (method, params), costs = chosen_method(options), dict[int, float]()
    chunk: list[Item] = []
    seconds = 0.0
    for item in items:
        if item.size not in costs:
            alike = Series(np.zeros(item.size), (options.period or 12,))
            costs[item.size] = (method.cost(alike, params) + 2e-4 + 1e-6 * options.horizon) * (
                1 + (options.backtest_windows or 0)
            )
        chunk.append(item)
        seconds += costs[item.size]
        if seconds > CHUNK_SECONDS:
            yield chunk, seconds
            chunk, seconds = [], 0.0
    if chunk:
        yield chunk, seconds


def check_options(context: Context, options: BatchOptions) -> None:
    options.check()
    context.budget.allow("max_horizon", options.horizon, "The horizon", "/horizon")
    context.budget.allow("max_period", max([options.period or 1, *(options.periods or ())]), "The period", "/period")


def make_plan(context: Context, options: BatchOptions, items: Sequence[Item]) -> Plan:
    settings = context.settings
    check_options(context, options)
    if len(items) > settings.max_series:
        raise too_large("The number of series", "max_series", settings.max_series)
    numbers = len(items) * options.horizon * (3 + 2 * len(options.interval_levels)) * (1 + 3 * options.details)
    numbers += options.details * NUMBERS_PER_POINT_IN_DETAIL * sum(item.size for item in items)
    if numbers > settings.max_answer_numbers:
        raise too_large("The count of numbers in the answer", "max_answer_numbers", settings.max_answer_numbers)
    chunks = [(pickle.dumps(chunk), seconds) for chunk, seconds in _chunked(items, options)]
    return Plan(options, [chunk for chunk, _ in chunks], sum(seconds for _, seconds in chunks), len(items))


def plan_batch(context: Context, body: bytes) -> Plan:
    request = validate(BatchEnvelope, loads(json_text(body, context.settings, many_series=True)))
    options = BatchOptions.model_construct(**{name: getattr(request, name) for name in BatchOptions.model_fields})
    items = [
        JsonItem(position, data) for position, data in enumerate(request.series[: context.settings.max_series + 1])
    ]
    return make_plan(context, options, items)
