"""Admission, the pool and the memory count on their own, with real workers and no HTTP."""

import asyncio
import contextlib
import os
import time
from pathlib import Path

import pytest

from service.operations.context import Job
from service.problems import Refusal
from service.settings import Settings
from service.workers import admission as lanes
from service.workers.admission import LONG, QUICK, QUICK_SECONDS, Admission
from service.workers.inline import TURN_SECONDS, InlineLane
from service.workers.memory import CURRENT_CLAIM, UNCOUNTED_BYTES, Claim, Memory
from tests.operation import jobs

TINY, SMALL, LARGE = 0.0, 0.1, 10.0
MB = 10**6


def job(function, *arguments):
    return Job(function, b"", arguments)


def play(scene, **settings):
    async def main():
        async with Admission(Settings(**{"cpus": 1, "queue_size": 1} | settings)).running() as admission:
            return await asyncio.wait_for(scene(admission), 120)

    return asyncio.run(main())


async def eventually(condition):
    while not condition():
        await asyncio.sleep(0.005)


def starts(release):
    noted = Path(f"{release}.starts")
    return [int(line) for line in noted.read_text().split()] if noted.exists() else []


async def refusal(work):
    with pytest.raises(Refusal) as raised:
        await work
    return raised.value.code


@pytest.fixture
def release(tmp_path):
    return tmp_path / "release"


@pytest.fixture
def short_probation(monkeypatch):
    monkeypatch.setattr(lanes, "QUICK_OVERRUN_SECONDS", 0.05)


def test_a_job_runs_in_the_smallest_lane_that_its_own_estimate_and_sizes_fit():
    async def scene(admission):
        ran = [await admission.run(job(jobs.priced, seconds), TINY) for seconds in (TINY, SMALL, LARGE)]
        assert [(pid == os.getpid(), allowed) for pid, allowed in ran] == [
            (True, 0.008),
            (False, QUICK_SECONDS),
            (False, 120),
        ]
        assert await admission.run(job(jobs.sized, 5000), TINY) != os.getpid()
        assert await refusal(admission.run(job(jobs.priced, 121), TINY)) == "work_limit_exceeded"

    play(scene)


def test_a_job_that_claims_to_be_free_leaves_the_loop_and_then_the_quick_lane(release, short_probation):
    async def scene(admission):
        liar = asyncio.create_task(admission.run(job(jobs.until, release), TINY))
        await eventually(lambda: admission.admitted[LONG] and starts(release)[1:])
        assert admission.admitted[QUICK] == 0
        release.touch()
        assert starts(release) == [os.getpid(), await liar], "it goes on in its worker, and does not start again"

    play(scene)


def test_the_loop_takes_a_turn_between_jobs_that_overrun_on_it():
    async def scene():
        lane, order = InlineLane(Settings()), []

        def slow(context, payload):
            time.sleep(2 * TURN_SECONDS)
            order.append("job")
            asyncio.get_running_loop().call_soon(order.append, "other")

        await asyncio.gather(*(lane.run(job(slow), TINY) for _ in range(3)))
        assert order[:5] == ["job", "other", "job", "other", "job"]

    asyncio.run(scene())


@pytest.mark.parametrize("heeds_stop", [True, False])
def test_overrunning_jobs_do_not_hold_up_a_quick_one(release, short_probation, heeds_stop):
    async def scene(admission):
        liars = [asyncio.create_task(admission.run(job(jobs.until, release, heeds_stop), SMALL)) for _ in range(3)]
        await eventually(lambda: admission.admitted[LONG] == 3)
        assert await admission.run(job(jobs.process_id), SMALL)
        assert not any(liar.done() for liar in liars)
        release.touch()
        assert all(await asyncio.gather(*liars))

    play(scene, queue_size=2)


def test_a_full_queue_refuses_and_a_cancelled_job_gives_its_place_and_worker_back(release):
    async def scene(admission):
        waiting = [asyncio.create_task(admission.run(job(jobs.until, release), LARGE)) for _ in range(2)]
        await eventually(lambda: starts(release))
        assert await refusal(admission.run(job(jobs.process_id), LARGE)) == "overloaded"
        for task in waiting:
            task.cancel()
        await asyncio.wait(waiting)
        assert await admission.run(job(jobs.process_id), LARGE)
        assert (len(starts(release)), sum(admission.admitted.values())) == (1, 0)

    play(scene)


def test_a_job_that_kills_its_workers_is_given_up_and_they_are_replaced():
    async def scene(admission):
        assert await refusal(admission.run(job(jobs.dying), LARGE)) == "worker_lost"
        assert await admission.run(job(jobs.process_id), LARGE)

    play(scene)


def test_a_named_worker_is_one_process_and_holds_up_no_other_work(release):
    async def scene(admission):
        model = await admission.run(job(jobs.in_named_worker), TINY)
        assert await admission.run_all([job(jobs.in_named_worker)] * 3, LARGE) == [model] * 3
        busy = [asyncio.create_task(admission.run(job(jobs.in_named_worker, release), SMALL)) for _ in range(2)]
        await eventually(lambda: admission.admitted["model"] == 2)
        assert await refusal(admission.run(job(jobs.in_named_worker), TINY)) == "overloaded"
        assert model not in [await admission.run(job(jobs.process_id), size) for size in (TINY, SMALL, LARGE)]
        release.touch()
        assert await asyncio.gather(*busy) == [model] * 2

    play(scene)


def test_a_stream_is_in_order_and_stays_just_ahead_of_its_reader(tmp_path):
    async def scene(admission):
        many = [job(jobs.noted, tmp_path, number) for number in range(50)]
        async with contextlib.aclosing(admission.stream(many, LARGE)) as results:
            assert [await anext(results) for _ in range(10)] == list(range(10))
            await asyncio.sleep(0.2)
        assert len(list(tmp_path.iterdir())) <= 14
        assert admission.admitted[LONG] == 0

    play(scene, cpus=2)


def claim(memory, size=0, stalled=False, evicted=None):
    made = Claim(memory, lambda: stalled, lambda: evicted.append(size))
    made.resize(size)
    return made


def test_results_that_are_being_gathered_count_against_the_memory():
    async def scene(admission):
        claim(admission.memory, MB)
        CURRENT_CLAIM.set(claim(admission.memory))
        assert await refusal(admission.run_all([job(jobs.filled, MB)] * 5, LARGE)) == "overloaded"

    play(scene, max_queued_bytes=4 * MB)


def test_memory_is_taken_only_from_stalled_clients_and_small_requests_always_pass():
    memory, evicted = Memory(10 * MB), []
    claim(memory, 5 * MB)
    for size in (2 * MB, 3 * MB):
        claim(memory, size, stalled=True, evicted=evicted)
    claim(memory, UNCOUNTED_BYTES)
    with pytest.raises(Refusal):
        claim(memory, 6 * MB)
    assert evicted == []
    claim(memory, MB)
    assert (evicted, memory.held) == ([3 * MB], 8 * MB)


def test_workers_are_spawned_where_there_is_no_fork_server(monkeypatch):
    monkeypatch.setattr("multiprocessing.get_all_start_methods", lambda: ["spawn"])

    async def scene(admission):
        worker = await admission.run(job(jobs.process_id), LARGE)
        assert b"spawn_main" in Path(f"/proc/{worker}/cmdline").read_bytes()

    play(scene)
