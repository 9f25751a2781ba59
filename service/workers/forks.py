"""Workers are forked from one process that has already loaded the engine, so they start at once."""

import contextlib
import gc
import multiprocessing
import multiprocessing.forkserver
from collections.abc import Iterator
from multiprocessing.context import ForkServerContext


def forks() -> ForkServerContext:
    """Call early: that process then loads while the caller does."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["service.workers.preload"])
    multiprocessing.forkserver.ensure_running()
    return context


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """What is loaded here lives for good, so the collector need never visit it.

    That shortens the start, spares requests its long pauses, and lets forked workers share the memory.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()
