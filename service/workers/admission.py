"""Decides where a job runs, and refuses work when the queues are full.

A job is tried with the smallest allowance that it might fit. The engine estimates each piece of work before
starting it, and a job that would exceed its allowance moves up: from the event loop to the quick lane, and
from there to the long one.
"""

import asyncio
import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from engine.core.budget import Budget
from engine.core.errors import OverBudget
from service.operations.context import Context, Job
from service.problems import Refusal, overloaded
from service.settings import Settings
from service.telemetry import QUEUED
from service.workers.pool import Pool

T = TypeVar("T")
INLINE_SECONDS, BUSY_INLINE_SECONDS, QUICK_SECONDS = 0.008, 0.0006, 0.25
# Parsing, and answering, costs about this much for each byte of a request.
SECONDS_PER_BYTE = 2e-7
BUSY_AFTER_SECONDS = 0.015
QUICK_JOBS_PER_PLACE = 8
_NEVER_STOPPED = Budget().stop


def seconds_to_read(body: bytes) -> float:
    """A compressed body may be any size, so it is never read on the event loop."""
    return (
        len(body) * SECONDS_PER_BYTE * 20 + 2 * INLINE_SECONDS
        if body.startswith(b"\x1f\x8b")
        else len(body) * SECONDS_PER_BYTE
    )


class Admission:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.pool = settings, Pool(settings)
        self.admitted = {True: 0, False: 0}
        self._buffered = 0
        self._spent_this_turn = 0.0

    def reserve_bytes(self, count: int) -> bool:
        """For request bodies held in memory. A negative count gives them back."""
        if count > 0 and self._buffered + count > max(self.settings.max_queued_bytes, self.settings.max_body_bytes):
            return False
        self._buffered += count
        return True

    @contextlib.contextmanager
    def _place(self, long: bool) -> Iterator[None]:
        places = self.settings.cpus_per_server + self.settings.queue_size
        if self.admitted[long] >= places * (1 if long else QUICK_JOBS_PER_PLACE):
            raise overloaded()
        gauge = QUEUED.labels("long" if long else "quick")
        self.admitted[long] += 1
        gauge.inc()
        try:
            yield
        finally:
            self.admitted[long] -= 1
            gauge.dec()

    def _new_turn(self) -> None:
        self._spent_this_turn = 0.0

    def _inline(self, job: Job[T], seconds: float) -> T:
        if not self._spent_this_turn:
            asyncio.get_running_loop().call_soon(self._new_turn)
        start = time.perf_counter()
        try:
            return job.run(Context(self.settings, Budget(seconds, self.settings.limits, _NEVER_STOPPED)))
        finally:
            self._spent_this_turn += time.perf_counter() - start

    async def run(self, job: Job[T], estimate: float) -> T:
        most = self.settings.max_work_seconds
        inline = BUSY_INLINE_SECONDS if self._spent_this_turn > BUSY_AFTER_SECONDS else INLINE_SECONDS
        for allowance in (inline, QUICK_SECONDS):
            if estimate <= allowance:
                try:
                    if allowance == inline:
                        return self._inline(job, min(allowance, most))
                    with self._place(long=False):
                        return await self.pool.run(job, min(allowance, most), long=False)
                except OverBudget as error:
                    if error.seconds > most:
                        raise work_refused(OverBudget(error.seconds, most)) from None
                    estimate = error.seconds
        with self._place(long=True):
            return await self._run_long(job)

    async def _run_long(self, job: Job[T]) -> T:
        try:
            return await self.pool.run(job, self.settings.max_work_seconds, long=True)
        except OverBudget as error:
            raise work_refused(error) from None

    async def run_all(self, jobs: Sequence[Job[T]], estimate: float) -> list[T]:
        """In order, over all processors. They take one place in the queue, and take turns with other work."""
        allowed = self.settings.deadline_seconds * self.settings.cpus_per_server
        if estimate > max(allowed, self.settings.max_work_seconds):
            raise work_refused(OverBudget(estimate, allowed))
        if len(jobs) == 1:
            with contextlib.suppress(Refusal):
                return [await self.run(jobs[0], estimate)]
        results: dict[int, T] = {}
        pending = enumerate(jobs)

        async def take_turns() -> None:
            for index, job in pending:
                results[index] = await self._run_long(job)

        with self._place(long=True):
            lanes = [asyncio.create_task(take_turns()) for _ in range(self.settings.cpus_per_server)]
            try:
                await asyncio.gather(*lanes)
            finally:
                for lane in lanes:
                    lane.cancel()
        return [results[index] for index in range(len(jobs))]


def work_refused(error: OverBudget) -> Refusal:
    return Refusal(422, "work_limit_exceeded", str(error))
