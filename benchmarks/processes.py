"""Memory, from Linux's /proc."""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from tests.servers import descendants


def megabytes(pid: int, field: str = "Pss") -> float:
    """Pss counts a shared page once across processes; Rss in each."""
    with contextlib.suppress(OSError, StopIteration):
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
        return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(f"{field}:"))
    return 0.0


@contextlib.contextmanager
def watching_memory(pid: int, every: float = 0.5) -> Iterator[list[float]]:
    """Samples of the total over a process and its descendants."""
    samples: list[float] = []
    done = threading.Event()

    def watch() -> None:
        while True:
            samples.append(sum(map(megabytes, [pid, *descendants(pid)])))
            if done.wait(every):
                return

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()
