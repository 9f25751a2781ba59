"""Prometheus metrics. Labels are operation names and status codes, so their number is bounded."""

import functools
import os

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 600)
_REQUESTS = Counter("prognoza_requests", "Requests answered.", ["operation", "status"])
_DURATION = Histogram("prognoza_request_duration_seconds", "Time to answer.", ["operation"], buckets=_BUCKETS)
QUEUED = Gauge(
    "prognoza_queued_jobs", "Requests waiting for a worker or running on one.", ["lane"], multiprocess_mode="livesum"
)


@functools.cache
def _children(operation: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(operation, status), _DURATION.labels(operation)


def count_request(operation: str, status: int, seconds: float) -> None:
    requests, duration = _children(operation, status)
    requests.inc()
    duration.observe(seconds)


def _forget_dead_servers(folder: str) -> None:
    for name in os.listdir(folder):
        if name.startswith("gauge_live"):
            pid = int(name.removesuffix(".db").rpartition("_")[2])
            try:
                os.kill(pid, 0)
            except ProcessLookupError:
                multiprocess.mark_process_dead(pid, folder)


def exposition() -> bytes:
    """Summed over all server processes where there are several."""
    if not (folder := os.environ.get("PROMETHEUS_MULTIPROC_DIR")):
        return generate_latest(REGISTRY)
    _forget_dead_servers(folder)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)
    return generate_latest(registry)
