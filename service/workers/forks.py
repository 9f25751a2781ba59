"""Workers are forked from one process that has already loaded the engine, so they start at once."""

import multiprocessing
import multiprocessing.forkserver
from multiprocessing.context import ForkServerContext


def forks() -> ForkServerContext:
    """Call early: that process then loads while the caller does."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["service.workers.preload"])
    multiprocessing.forkserver.ensure_running()
    return context
