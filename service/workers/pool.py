"""A fixed pool of workers. Long jobs may take all but one, so a quick job never waits behind them."""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from service.operations.context import Job
from service.problems import Refusal
from service.settings import Settings
from service.workers.process import Reply, Worker

T = TypeVar("T")
WATCH_SECONDS = 0.5
# How long a worker has to heed the stop flag before it is killed. Quick jobs may be waiting for an overrun one.
STOP_GRACE_SECONDS, OVERRUN_GRACE_SECONDS = 1.0, 0.1
# A dedicated worker may be loading its model, which a replacement would have to do again.
DEDICATED_GRACE_SECONDS = 60.0
_log = logging.getLogger("prognoza")


class Overrun(Exception):
    """A quick job took too long, and was stopped."""


@dataclass(frozen=True)
class Probation:
    """After these seconds a quick job goes on as a long one, if there is room and `promote` agrees, or is stopped."""

    seconds: float
    promote: Callable[[], bool]


class Pool:
    def __init__(self, settings: Settings, dedicated: bool = False) -> None:
        """A worker for each processor and a spare one for quick jobs; or, if dedicated, one worker alone."""
        self._settings = settings
        self.long_places = 1 if dedicated else settings.cpus_per_server
        self._size = 1 if dedicated else self.long_places + 1
        self._stop_grace = DEDICATED_GRACE_SECONDS if dedicated else STOP_GRACE_SECONDS
        self._workers: set[Worker] = set()
        self._idle: list[Worker] = []
        self._on_long_jobs: set[Worker] = set()
        self._waiting: dict[bool, deque[asyncio.Future[Worker]]] = {True: deque(), False: deque()}
        self._chores: set[asyncio.Task[None]] = set()

    @property
    def ready(self) -> bool:
        return bool(self._workers)

    async def start(self) -> None:
        for _ in range(self._size):
            await self._add_worker()
        self._in_background(self._watch())

    def start_soon(self) -> None:
        """Jobs that come meanwhile wait for their worker."""
        self._in_background(self._watch())
        for _ in range(self._size):
            self._in_background(self._add_replacement())

    async def close(self) -> None:
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)
        while self._workers:
            self._workers.pop().kill()

    def _in_background(self, work: Coroutine[Any, Any, None]) -> None:
        chore = asyncio.create_task(work)
        self._chores.add(chore)
        chore.add_done_callback(self._chores.discard)

    async def _add_worker(self) -> None:
        worker = await asyncio.to_thread(Worker, self._settings)
        try:
            await worker.started()
        except BaseException:
            worker.kill()
            raise
        self._workers.add(worker)
        self._release(worker)

    async def _add_replacement(self) -> None:
        while True:
            with contextlib.suppress(OSError, EOFError):
                return await self._add_worker()
            await asyncio.sleep(WATCH_SECONDS)

    def _replace(self, worker: Worker) -> None:
        _log.warning("replacing a worker")
        worker.kill()
        self._workers.discard(worker)
        self._on_long_jobs.discard(worker)
        self._in_background(self._add_replacement())
        self._hand_out()

    def _replace_dead(self) -> None:
        dead = [worker for worker in self._idle if not worker.alive]
        self._idle = [worker for worker in self._idle if worker not in dead]
        for worker in dead:
            self._replace(worker)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            self._replace_dead()

    def _release(self, worker: Worker) -> None:
        self._on_long_jobs.discard(worker)
        self._idle.append(worker)
        self._hand_out()

    def _hand_out(self) -> None:
        # Long jobs go first, or a stream of quick ones would starve them. They always leave a worker free.
        for long in (True, False):
            queue = self._waiting[long]
            while queue and self._idle and not (long and len(self._on_long_jobs) >= self.long_places):
                if not (waiter := queue.popleft()).done():
                    waiter.set_result(self._idle.pop())
                    if long:
                        self._on_long_jobs.add(waiter.result())

    async def _acquire(self, long: bool) -> Worker:
        self._replace_dead()
        waiter: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._waiting[long].append(waiter)
        self._hand_out()
        try:
            return await waiter
        except asyncio.CancelledError:
            if not waiter.cancelled():
                self._release(waiter.result())
            raise

    async def _stop(self, worker: Worker, call: asyncio.Task[Reply], grace: float) -> None:
        worker.set_stop(True)
        try:
            await asyncio.wait_for(call, grace)
        except OSError:  # includes the timeout
            self._replace(worker)
        else:
            self._release(worker)

    async def _finish(self, worker: Worker, call: asyncio.Task[Reply], probation: Probation | None) -> Reply:
        try:
            if probation is not None and not (await asyncio.wait([call], timeout=probation.seconds))[0]:
                if len(self._on_long_jobs) >= self.long_places or not probation.promote():
                    self._in_background(self._stop(worker, call, OVERRUN_GRACE_SECONDS))
                    raise Overrun
                self._on_long_jobs.add(worker)
            return await asyncio.shield(call)
        except asyncio.CancelledError:
            self._in_background(self._stop(worker, call, self._stop_grace))
            raise

    async def run(
        self,
        job: Job[T],
        seconds: float,
        long: bool,
        probation: Probation | None = None,
        on_reply: Callable[[int], None] | None = None,
    ) -> T:
        """Cancelling this stops the work. A job whose worker dies is tried once more. `on_reply` gets its size."""
        for _ in range(2):
            worker = await self._acquire(long)
            worker.set_stop(False)
            try:
                reply = await self._finish(worker, asyncio.create_task(worker.run(job, seconds)), probation)
            except OSError:
                if worker in self._on_long_jobs:
                    long, probation = True, None
                self._replace(worker)
                continue
            self._release(worker)
            if isinstance(reply.outcome, BaseException):
                raise reply.outcome
            if on_reply is not None:
                on_reply(reply.size)
            return cast(T, reply.outcome)
        raise Refusal(
            503,
            "worker_lost",
            "The worker ended twice on this request, perhaps out of memory. Try again, or send less.",
        )
