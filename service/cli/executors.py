"""Where a file's parts are forecast: in this process, over this machine's processors, or on a Dask cluster."""

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from service.problems import Refusal
from service.workers.forks import forks

T = TypeVar("T")
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Runner:
    submit: Callable[..., Any] | None
    width: int = 1

    def map(self, calls: Iterable[Callable[[], T]]) -> Iterator[T]:
        """In order, with only a few in flight, so that memory does not grow with the file."""
        if self.submit is None:
            yield from (call() for call in calls)
            return
        futures = map(self.submit, calls)
        running = deque(itertools.islice(futures, 3 * self.width))
        while running:
            yield running.popleft().result()
            running.extend(itertools.islice(futures, 1))


def _failed(detail: str) -> Refusal:
    return Refusal(503, "worker_lost", detail)


@contextlib.contextmanager
def on_cluster(address: str) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise _failed("--scheduler needs Dask. Install prognoza[cluster].") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise _failed(f"No Dask scheduler answers at {address}.") from None
    with client:
        try:
            yield Runner(lambda call: client.submit(call, pure=False), max(sum(client.nthreads().values()), 1))
        except KilledWorker:
            raise _failed("One part of the file ended every worker that tried it, perhaps out of memory.") from None


@contextlib.contextmanager
def on_this_machine(cpus: int) -> Iterator[Runner]:
    if cpus == 1:
        yield Runner(None)
        return
    pool = ProcessPoolExecutor(cpus, forks())
    try:
        yield Runner(pool.submit, cpus)
    except BrokenExecutor:
        raise _failed("A worker process ended, perhaps out of memory.") from None
    finally:
        pool.shutdown(cancel_futures=True)
