"""Latency beside heavy work, five times capacity, and refusals under a memory cap. Bounded, on loopback only."""

import asyncio
import gzip
import json
import time
from collections import Counter
from collections.abc import Iterator

import httpx
import numpy as np

from benchmarks.processes import watching_memory
from benchmarks.timing import AIR, report
from tests.servers import COMMAND, Server, running

SECONDS = 60
SMALL = json.dumps({"values": AIR.tolist(), "horizon": 12})
PATH = "/v1/forecast/holt-winters"


def search(size: int, step: float) -> str:
    body = {
        "values": np.resize(AIR, size).tolist(),
        "period": 12,
        "horizon": 3,
        "params": {"seasonality": "multiplicative"},
    }
    return json.dumps(
        body
        | {
            "search": {"strategy": "grid", "step": step},
            "include": dict.fromkeys(("fitted", "residuals", "components"), False),
        }
    )


def client_for(server: Server) -> httpx.AsyncClient:
    return httpx.AsyncClient(
        base_url=server.url, timeout=120, limits=httpx.Limits(max_connections=None), trust_env=False
    )


async def beside_heavy_work(server: Server) -> list[list[object]]:
    batch = json.dumps({"series": [{"values": AIR.tolist(), "period": 12}] * 10_000, "horizon": 12}).encode()
    end, times = time.monotonic() + SECONDS / 2, {"/healthz": [], "/v1/forecast": []}

    async def heavy(path: str, body: bytes | str) -> None:
        while time.monotonic() < end:
            async with client.stream("POST", path, content=body) as response:
                assert response.status_code == 200
                async for _ in response.aiter_raw():
                    pass

    async def light(path: str) -> None:
        while (start := time.monotonic()) < end:
            (await (client.get(path) if path == "/healthz" else client.post(path, content=SMALL))).raise_for_status()
            times[path].append(1e3 * (time.monotonic() - start))
            await asyncio.sleep(0.02)

    async with client_for(server) as client:
        await asyncio.gather(
            *(heavy(*job) for job in [("/v1/batch", batch), (PATH, search(5000, 0.02))] * 2), *map(light, times)
        )
    return [[path, len(taken), *np.quantile(taken, [0.5, 0.99, 1]).tolist()] for path, taken in times.items()]


async def five_times_capacity(server: Server) -> list[object]:
    body, outcomes = search(4000, 0.03), Counter[object]()
    async with client_for(server) as client:
        start = time.monotonic()
        right = (await asyncio.gather(*(client.post(PATH, content=body) for _ in range(20))))[0].content
        capacity = 20 / (time.monotonic() - start)

        async def send(delay: float) -> None:
            await asyncio.sleep(delay)
            response = await client.post(PATH, content=body)
            full = response.status_code == 503 and "retry-after" in response.headers
            outcomes["right" if response.content == right else "503" if full else "other"] += 1

        with watching_memory(server.process.pid) as memory:
            await asyncio.gather(*map(send, np.arange(0, SECONDS, 1 / (5 * capacity))))
    return [
        capacity,
        outcomes["right"],
        outcomes["503"],
        outcomes["other"],
        memory[20],
        memory[2 * SECONDS - 20],
        max(memory),
    ]


def refusals(server: Server) -> Iterator[list[object]]:
    two = '"values": [1, 2], "horizon": 1'
    bodies = {
        "200 MB": ("/v1/forecast", b" " * 200_000_000),
        "200 MB, chunked": ("/v1/forecast", iter([b" " * 10**6] * 200)),
        "gzip of 1 GB": ("/v1/forecast", gzip.compress(b" " * 10**8) * 10),
        "60 million values": ("/v1/forecast", b'{"horizon": 1, "values": [' + b"1," * 60_000_000 + b"1]}"),
        "14 million values": ("/v1/forecast", b'{"horizon": 1, "values": [' + b"1.5," * 14_000_000 + b"1]}"),
        "10 million brackets": ("/v1/batch", b"[" * 10**7),
        "a million unknown fields": ("/v1/batch", json.dumps(dict.fromkeys(map(str, range(10**6)), 0))),
        "200,000 series": ("/v1/batch", json.dumps({"series": [{"values": [1, 2]}] * 200_000, "horizon": 1})),
        "60 million rows in a file": ("/v1/table?horizon=1", b"1\n" * 60_000_000),
        "horizon": ("/v1/forecast", '{"values": [1], "horizon": 1000000000}'),
        "period": ("/v1/forecast", f'{{{two}, "period": 1000000000}}'),
        "order": ("/v1/forecast/autoregression", f'{{{two}, "params": {{"order": 1000000000}}}}'),
        "grid": (PATH, search(144, 1e-5)),
        "date span": ("/v1/forecast", f'{{{two}, "timestamps": ["1000-01-01", "9000-01-01"], "frequency": "second"}}'),
    }
    for name, (path, body) in bodies.items():
        start = time.perf_counter()
        problem = server.client.post(path, content=body).json()
        yield [name, problem["status"], problem["detail"][:50], time.perf_counter() - start]


if __name__ == "__main__":
    with running(["sh", "-c", f"ulimit -v 2097152; exec {' '.join(COMMAND)} serve"]) as capped:
        report(
            "Refusals, upload included, with 2 GB of address space",
            ["Input", "Status", "Detail", "Seconds"],
            refusals(capped),
        )
        capped.client.post("/v1/table?horizon=1", content="1\n2\n3\n").raise_for_status()
    with running() as server:
        report(
            "While batches and searches fill every core",
            ["Route", "Requests", "Median ms", "99%", "Worst"],
            asyncio.run(beside_heavy_work(server)),
        )
        head = ["Capacity /s", "Right", "503", "Other", "MB at 10 s", "at 50 s", "Peak"]
        report("Five times capacity for a minute", head, [asyncio.run(five_times_capacity(server))])
