"""Time, memory and health checks while the service takes each of the given files, which are small but costly.

python -m benchmarks.heavy_inputs FILE[=ROUTE]...
"""

import concurrent.futures
import sys
import time
from pathlib import Path

from benchmarks.processes import watching_memory
from benchmarks.timing import report
from tests.servers import Server, running

FILE_ROUTE = "/v1/table?horizon=3"


def measured(server: Server, argument: str) -> list[object]:
    name, _, route = argument.partition("=")
    body, slowest_check = Path(name).read_bytes(), 0.0
    with concurrent.futures.ThreadPoolExecutor() as threads, watching_memory(server.process.pid, 0.05) as memory:
        start = time.perf_counter()
        answer = threads.submit(server.client.post, route or FILE_ROUTE, content=body)
        while concurrent.futures.wait([answer], 0.005).not_done:
            slowest_check = max(slowest_check, server.client.get("/healthz").elapsed.total_seconds())
        seconds = time.perf_counter() - start
    return [Path(name).name, answer.result().status_code, seconds, max(memory) - memory[0], 1e3 * slowest_check]


if __name__ == "__main__":
    with running() as started:
        head = ["File", "Status", "Seconds", "MB added", "Slowest health check, ms"]
        report("Costly inputs", head, (measured(started, argument) for argument in sys.argv[1:]))
