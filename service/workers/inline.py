"""Tiny jobs run on the event loop, where a trip to a worker would cost more than the work.

No estimate is trusted here. Every size is held far below its usual limit, which bounds each step of the work,
and a watchdog raises the stop flag when the steps together have taken too long.
"""

import asyncio
import threading
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from engine.core.errors import OverBudget
from service.operations.context import Context, Job
from service.settings import Settings
from service.workers.placement import PlacedBudget

T = TypeVar("T")
INLINE_SECONDS, BUSY_INLINE_SECONDS, BUSY_AFTER_SECONDS = 0.008, 0.0006, 0.015
# Each look takes the interpreter's lock from the loop, so the watchdog looks seldom.
OVERRUN_SECONDS, WATCH_SECONDS = 0.012, 0.02
# However many requests are ready, the loop attends to its sockets again after this much work.
TURN_SECONDS = 0.02
LARGEST_PAYLOAD = 2**14
# A size that is not listed may not exceed OTHER_SIZES, so a new one is bounded from the start.
SMALL_SIZES = {
    "max_points": 1000,
    "max_horizon": 200,
    "max_period": 400,
    "max_candidates": 2000,
    "max_order": 30,
    "max_design_cells": 50_000,
}
OTHER_SIZES = 30


@dataclass(frozen=True)
class _SmallBudget(PlacedBudget):
    def allow(self, limit: str, amount: float, subject: str, pointer: str | None) -> None:
        super().allow(limit, amount, subject, pointer)
        if amount > SMALL_SIZES.get(limit, OTHER_SIZES):
            raise OverBudget(self.seconds, self.seconds)


class InlineLane:
    def __init__(self, settings: Settings) -> None:
        budget = _SmallBudget(limits=settings.limits)
        self._calm, self._busy = (
            Context(settings, replace(budget, seconds=min(seconds, settings.max_work_seconds)))
            for seconds in (INLINE_SECONDS, BUSY_INLINE_SECONDS)
        )
        self._stop = budget.stop
        self._waiting: deque[tuple[Job[Any], float, asyncio.Future[Any]]] = deque()
        self._started: float | None = None
        self._in_use = threading.Event()
        self._closed = False

    def start(self) -> None:
        self._closed = False
        threading.Thread(target=self._watch, name="prognoza-watchdog", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        self._in_use.set()

    def _watch(self) -> None:
        """Kernels release the interpreter's lock, so this runs beside them. It sleeps while there is no work."""
        while self._in_use.wait() and not self._closed:
            time.sleep(WATCH_SECONDS)
            # Cleared before the job is looked at, so that one which starts meanwhile sets it again.
            self._in_use.clear()
            if (started := self._started) is not None or self._closed:
                self._in_use.set()
            if started is not None and time.perf_counter() - started > OVERRUN_SECONDS:
                self._stop[0] = 1

    def takes(self, job: Job[T], estimate: float) -> bool:
        return estimate <= self._calm.budget.seconds and len(job.payload) <= LARGEST_PAYLOAD

    def _run_watched(self, job: Job[T], context: Context) -> T:
        self._stop[0], self._started = 0, time.perf_counter()
        if not self._in_use.is_set():
            self._in_use.set()
        try:
            return job.run(context)
        finally:
            self._started = None
            # However a stopped job ended, its unfinished numbers must pass for neither an answer nor a refusal.
            if self._stop[0]:
                raise OverBudget(context.budget.seconds, context.budget.seconds)

    def _take_turn(self) -> None:
        """Jobs run back to back, which keeps the engine in the processor's caches. Late in a turn, only the least."""
        start = time.perf_counter()
        while self._waiting and (spent := time.perf_counter() - start) <= TURN_SECONDS:
            job, estimate, outcome = self._waiting.popleft()
            if outcome.cancelled():
                continue
            context = self._busy if spent > BUSY_AFTER_SECONDS else self._calm
            try:
                if estimate > context.budget.seconds:
                    raise OverBudget(estimate, context.budget.seconds)
                outcome.set_result(self._run_watched(job, context))
            except Exception as error:
                outcome.set_exception(error)
        if self._waiting:
            asyncio.get_running_loop().call_soon(self._take_turn)

    def run(self, job: Job[T], estimate: float) -> asyncio.Future[T]:
        """Raises OverBudget if the job belongs in a worker."""
        loop = asyncio.get_running_loop()
        if not self._waiting:
            loop.call_soon(self._take_turn)
        outcome: asyncio.Future[T] = loop.create_future()
        self._waiting.append((job, estimate, outcome))
        return outcome
