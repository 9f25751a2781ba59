"""A fixed pool of workers. Long jobs may take all but one, so a quick job never waits behind them."""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import Coroutine
from typing import Any, TypeVar, cast

from service.operations.context import Job
from service.problems import Refusal
from service.settings import Settings
from service.workers.process import Worker

T = TypeVar("T")
STOP_GRACE_SECONDS, WATCH_SECONDS = 1.0, 0.5
_log = logging.getLogger("prognoza")


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._workers: set[Worker] = set()
        self._idle: list[Worker] = []
        self._on_long_jobs: set[Worker] = set()
        self._waiting: dict[bool, deque[asyncio.Future[Worker]]] = {True: deque(), False: deque()}
        self._chores: set[asyncio.Task[None]] = set()

    @property
    def ready(self) -> bool:
        return bool(self._workers)

    async def start(self) -> None:
        for _ in range(self._settings.cpus_per_server + 1):
            await self._add_worker()
        self._in_background(self._watch())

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
            while queue and self._idle and not (long and len(self._on_long_jobs) >= self._settings.cpus_per_server):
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

    async def _stop(self, worker: Worker, call: asyncio.Task[Any]) -> None:
        worker.set_stop(True)
        try:
            await asyncio.wait_for(call, STOP_GRACE_SECONDS)
        except OSError:  # includes the timeout
            self._replace(worker)
        else:
            self._release(worker)

    async def run(self, job: Job[T], seconds: float, long: bool) -> T:
        """Cancelling this stops the work. A job whose worker dies is tried once more."""
        for _ in range(2):
            worker = await self._acquire(long)
            worker.set_stop(False)
            call = asyncio.create_task(worker.run(job, seconds))
            try:
                outcome = await asyncio.shield(call)
            except asyncio.CancelledError:
                self._in_background(self._stop(worker, call))
                raise
            except OSError:
                self._replace(worker)
                continue
            self._release(worker)
            if isinstance(outcome, BaseException):
                raise outcome
            return cast(T, outcome)
        raise Refusal(
            503,
            "worker_lost",
            "The worker ended twice on this request, perhaps out of memory. Try again, or send less.",
        )
