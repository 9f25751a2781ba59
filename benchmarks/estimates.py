"""Estimated against real processor time, for seeded requests to every route, and the longest hold on the event loop.

python -m benchmarks.estimates [REQUESTS FOR EACH ROUTE] [PART OF A PATH]
"""

import asyncio
import contextlib
import sys
import threading
import time
import zlib
from collections.abc import AsyncGenerator, Sequence
from dataclasses import dataclass, field
from typing import Any

import httpx

from benchmarks.drawn_requests import Draw, Request
from benchmarks.timing import report
from engine.core.budget import Budget
from engine.core.errors import Interrupted
from service.app import create_app
from service.operations.context import Context, Job
from service.problems import Refusal
from service.settings import Settings
from service.specification import specification
from service.workers.admission import Admission
from service.workers.forks import loading

MOST_TIMES, FREE_SECONDS = 5, 0.02
# Work estimated at more than the first is left out, and work is stopped after the second.
MOST_ESTIMATE, MOST_SECONDS = 0.5, 4.0


@dataclass(frozen=True)
class _NotingBudget(Budget):
    estimates: list[float] = field(default_factory=list)

    def require(self, seconds: float) -> None:
        super().require(seconds)
        self.estimates.append(seconds * self.shares)


@dataclass(frozen=True)
class Stage:
    name: str
    estimate: float
    seconds: float

    @property
    def underpriced(self) -> bool:
        return self.seconds > MOST_TIMES * self.estimate + FREE_SECONDS


class Measuring(Admission):
    """Runs all jobs in this process. A job's estimate is the largest that it states, which is what picks its lane."""

    stages: list[Stage]
    inline_seconds = 0.0

    async def _try_inline(self, job: Job[Any], estimate: float) -> None:
        if self._inline.takes(job, estimate):
            start = time.thread_time()
            with contextlib.suppress(Interrupted, Refusal):
                await self._inline.run(job, estimate)
            self.inline_seconds = max(self.inline_seconds, time.thread_time() - start)

    async def run_all(self, jobs: Sequence[Job[Any]], estimate: float) -> list[Any]:
        if estimate > MOST_ESTIMATE:
            raise Refusal(422, "work_limit_exceeded", "Too long to measure.")
        if len(jobs) == 1:
            await self._try_inline(jobs[0], estimate)
        budget = _NotingBudget(MOST_ESTIMATE, self.settings.limits)
        (timer := threading.Timer(MOST_SECONDS, budget.stop.fill, [1])).start()
        start = time.process_time()
        try:
            return [job.run(Context(self.settings, budget)) for job in jobs]
        except Interrupted:
            raise Refusal(422, "work_limit_exceeded", "Too long to measure.") from None
        finally:
            seconds = time.process_time() - start
            timer.cancel()
            self.stages += [
                Stage(job.function.__name__, max([estimate, *budget.estimates]), seconds) for job in jobs[:1]
            ]

    async def run(self, job: Job[Any], estimate: float) -> Any:
        return (await self.run_all([job], estimate))[0]

    async def stream(self, jobs: Sequence[Job[Any]], estimate: float) -> AsyncGenerator[Any]:
        for result in await self.run_all(jobs, estimate):
            yield result


async def _measured(client: httpx.AsyncClient, admission: Measuring, request: Request) -> tuple[int, list[Stage]]:
    """An underpriced request is tried again, since the first of its kind may load a library."""
    admission.inline_seconds = 0.0
    for _ in range(2):
        admission.stages = []
        response = await client.post(request.path, content=request.body, params=tuple(request.query))
        if not any(stage.underpriced and stage.seconds < MOST_SECONDS for stage in admission.stages):
            break
    return response.status_code, admission.stages


async def main(count: int, part: str) -> int:
    with loading():
        app = create_app(settings := Settings(log_level="error"))
    admission = app.state.admission = Measuring(settings)
    admission._inline.start()
    described, rows, faults = specification(), [], []
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://service")
    for path, verbs in described["paths"].items():
        if "post" not in verbs or part not in path or "chronos" in path:
            continue
        answered, worst, held = 0, 0.0, 0.0
        for seed in range(count):
            request = Draw(described, zlib.crc32(path.encode()) + seed).request(path, verbs["post"])
            status, stages = await _measured(client, admission, request)
            answered, held = answered + (status == 200), max(held, admission.inline_seconds)
            worst = max([worst, *((stage.seconds - FREE_SECONDS) / stage.estimate for stage in stages)])
            faults += [
                (path, seed, status, stage.name, 1e3 * stage.estimate, 1e3 * stage.seconds, request.summary)
                for stage in stages
                if stage.underpriced or status == 500
            ]
        rows.append((path, answered, worst, 1e3 * held))
    head = ["Route", "Answered", "Most times the estimate, beyond 20 ms", "Longest on the event loop, ms"]
    report(f"{count} requests to each route", head, rows)
    report("Underpriced or failed", ["Route", "Seed", "Status", "Job", "Estimate, ms", "Took, ms", "Request"], faults)
    return len(faults)


if __name__ == "__main__":
    count, part = [*sys.argv[1:], None, None][:2]
    sys.exit(min(asyncio.run(main(int(count or 100), part or "")), 1))
