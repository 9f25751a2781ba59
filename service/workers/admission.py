"""Decides where a job runs, and refuses work when the queues are full.

A job starts in the smallest lane that it might fit: the event loop, then the quick lane, then the long one.
It moves up when the engine's estimate of a piece of work exceeds the lane's allowance, or when it overruns.
A job that asks for a dedicated worker has a lane of that name, whose one worker starts on first use.
"""

import asyncio
import contextlib
import itertools
from collections import Counter, deque
from collections.abc import AsyncGenerator, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from engine.core.errors import OverBudget
from service.operations.context import Job
from service.problems import Refusal, overloaded
from service.settings import Settings
from service.telemetry import QUEUED
from service.workers.inline import INLINE_SECONDS, InlineLane
from service.workers.memory import CURRENT_CLAIM, Memory
from service.workers.placement import WrongWorker
from service.workers.pool import Overrun, Pool, Probation

__all__ = ["INLINE_SECONDS", "QUICK_SECONDS", "Admission", "seconds_to_read", "work_refused"]

T = TypeVar("T")
QUICK, LONG = "quick", "long"
QUICK_SECONDS, QUICK_OVERRUN_SECONDS = 0.25, 0.5
# Parsing, and answering, costs about this much for each byte of a request.
SECONDS_PER_BYTE = 2e-7
USUAL_COMPRESSION = 20
QUICK_JOBS_PER_PLACE = 8
STREAMED_JOBS_PER_CPU = 2


def seconds_to_read(body: bytes) -> float:
    """A compressed body may be any size, so it is never read on the event loop."""
    if body.startswith(b"\x1f\x8b"):
        return len(body) * SECONDS_PER_BYTE * USUAL_COMPRESSION + 2 * INLINE_SECONDS
    return len(body) * SECONDS_PER_BYTE


def work_refused(error: OverBudget) -> Refusal:
    return Refusal(422, "work_limit_exceeded", str(error))


def _hold_reply(size: int) -> None:
    if (claim := CURRENT_CLAIM.get()) is not None:
        claim.resize(claim.size + size)


def _lane_of(jobs: Sequence[Job[T]]) -> str:
    return next((job.worker for job in jobs if job.worker), LONG)


class Admission:
    def __init__(self, settings: Settings, pool: Pool | None = None) -> None:
        self.settings, self.pool = settings, pool or Pool(settings)
        self.memory = Memory(settings.max_queued_bytes)
        self.admitted = Counter[str]()
        self._dedicated: dict[str, Pool] = {}
        self._inline = InlineLane(settings)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncGenerator["Admission"]:
        self._inline.start()
        try:
            await self.pool.start()
            yield self
        finally:
            self._inline.close()
            for pool in (self.pool, *self._dedicated.values()):
                await pool.close()

    def _pool_for(self, job: Job[T]) -> Pool:
        if job.worker is None:
            return self.pool
        if job.worker not in self._dedicated:
            self._dedicated[job.worker] = Pool(self.settings, dedicated=True)
            self._dedicated[job.worker].start_soon()
        return self._dedicated[job.worker]

    def _has_place(self, lane: str) -> bool:
        places = self.pool.long_places + self.settings.queue_size
        return self.admitted[lane] < places * (QUICK_JOBS_PER_PLACE if lane == QUICK else 1)

    @contextlib.contextmanager
    def _place(self, lane: str) -> Iterator[None]:
        if not self._has_place(lane):
            raise overloaded()
        gauge = QUEUED.labels(lane)
        self.admitted[lane] += 1
        gauge.inc()
        try:
            yield
        finally:
            self.admitted[lane] -= 1
            gauge.dec()

    async def _run_quick(self, job: Job[T]) -> T:
        with contextlib.ExitStack() as place:

            def promote() -> bool:
                if possible := self._has_place(LONG):
                    place.close()
                    place.enter_context(self._place(LONG))
                return possible

            place.enter_context(self._place(QUICK))
            seconds = min(QUICK_SECONDS, self.settings.max_work_seconds)
            return await self.pool.run(job, seconds, long=False, probation=Probation(QUICK_OVERRUN_SECONDS, promote))

    async def _run_long(self, job: Job[T], held: bool = False) -> T:
        try:
            seconds = self.settings.max_work_seconds
            return await self._pool_for(job).run(job, seconds, long=True, on_reply=_hold_reply if held else None)
        except OverBudget as error:
            raise work_refused(error) from None

    async def _run_part(self, job: Job[T], held: bool = False) -> T:
        """One of several jobs that share a place."""
        try:
            return await self._run_long(job, held)
        except WrongWorker as wrong:
            return await self._run_long(replace(job, worker=wrong.name), held)

    def _raised_estimate(self, error: OverBudget) -> float:
        if error.seconds > self.settings.max_work_seconds:
            raise work_refused(OverBudget(error.seconds, self.settings.max_work_seconds)) from None
        return error.seconds

    async def _run_shared(self, job: Job[T], estimate: float) -> T:
        if self._inline.takes(job, estimate):
            try:
                return await self._inline.run(job, estimate)
            except OverBudget as error:
                estimate = self._raised_estimate(error)
        if estimate <= QUICK_SECONDS:
            try:
                return await self._run_quick(job)
            except OverBudget as error:
                self._raised_estimate(error)
            except Overrun:
                pass
        with self._place(LONG):
            return await self._run_long(job)

    async def run(self, job: Job[T], estimate: float) -> T:
        if (name := job.worker) is None:
            try:
                return await self._run_shared(job, estimate)
            except WrongWorker as wrong:
                name = wrong.name
        with self._place(name):
            return await self._run_long(replace(job, worker=name))

    async def _run_if_single(self, jobs: Sequence[Job[T]], estimate: float) -> list[T]:
        """Refuses work that cannot finish in time. A lone job may fit a smaller lane."""
        allowed = self.settings.deadline_seconds * self.pool.long_places
        if estimate > max(allowed, self.settings.max_work_seconds):
            raise work_refused(OverBudget(estimate, allowed))
        if len(jobs) == 1:
            # Refused as a whole, it may still pass in the long lane, where each series has the whole limit.
            with contextlib.suppress(Refusal):
                return [await self.run(jobs[0], estimate)]
        return []

    async def run_all(self, jobs: Sequence[Job[T]], estimate: float) -> list[T]:
        """In order, over all processors. They take one place in the queue, and take turns with other work."""
        if single := await self._run_if_single(jobs, estimate):
            return single
        results: dict[int, T] = {}
        pending = enumerate(jobs)

        async def take_turns() -> None:
            for index, job in pending:
                results[index] = await self._run_part(job, held=True)

        with self._place(_lane_of(jobs)):
            lanes = [asyncio.create_task(take_turns()) for _ in range(self.pool.long_places)]
            try:
                await asyncio.gather(*lanes)
            finally:
                for lane in lanes:
                    lane.cancel()
        return [results.pop(index) for index in range(len(jobs))]

    async def stream(self, jobs: Sequence[Job[T]], estimate: float) -> AsyncGenerator[T]:
        """As `run_all`, but only a few jobs ahead of the reader. Closing it stops those."""
        if single := await self._run_if_single(jobs, estimate):
            yield single.pop()
            return
        with self._place(_lane_of(jobs)):
            tasks = (asyncio.create_task(self._run_part(job)) for job in jobs)
            ahead = deque(itertools.islice(tasks, STREAMED_JOBS_PER_CPU * self.pool.long_places))
            try:
                while ahead:
                    result = await ahead.popleft()
                    ahead.extend(itertools.islice(tasks, 1))
                    yield result
            finally:
                for task in ahead:
                    task.cancel()
                await asyncio.gather(*ahead, return_exceptions=True)
