"""Start-up, idle memory and request rates of one server process, over loopback. Needs wrk."""

import json
import re
import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

from benchmarks.processes import megabytes
from benchmarks.timing import AIR, milliseconds, report
from tests.servers import Server, running

SERIES = {"values": AIR.tolist(), "horizon": 12}
FIXED = SERIES | {"params": {"alpha": 0.5, "beta": 0.1}}
ECHO = [sys.executable, "-m", "uvicorn", "benchmarks.echo:app", "--port", "{port}", "--no-access-log"]


def rate(url: str, body: dict[str, Any], seconds: int = 3, connections: int = 16) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(
            f'wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\n'
            f"wrk.body = [==[{json.dumps(body)}]==]"
        )
        script.flush()
        output = subprocess.run(
            ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "-s", script.name, url],
            capture_output=True,
            text=True,
            check=True,
        ).stdout
    assert "Non-2xx" not in output, output
    return float(re.findall(r"Requests/sec:\s+(\S+)", output)[0])


def latencies(server: Server) -> dict[str, float]:
    rows = "".join(f"s{k},{2000 + t // 12}-{t % 12 + 1:02},{AIR[t] + k}\n" for k in range(100) for t in range(72))
    bodies = {
        "/v1/forecast": json.dumps(SERIES),
        "/v1/forecast/holt-winters": json.dumps(SERIES),
        "/v1/forecast/arima": json.dumps(SERIES),
        "/v1/backtest": json.dumps(SERIES),
        "/v1/diagnose": json.dumps({"values": AIR.tolist()}),
        "/v1/interpolate": json.dumps({"values": [None if t % 20 == 19 else value for t, value in enumerate(AIR)]}),
        "/v1/table?horizon=12": f"sku,month,sales\n{rows}",
    }
    return milliseconds(
        {path: lambda path=path: server.client.post(path, content=bodies[path]).raise_for_status() for path in bodies}
    )


if __name__ == "__main__":
    start = time.perf_counter()
    with running(workers=1) as server:
        ready, sizes = (
            time.perf_counter() - start,
            [megabytes(pid, "Rss") for pid in (server.process.pid, server.pool_workers()[0])],
        )
        report("Start-up with a warm cache", ["Ready, s", "Server MB", "Worker MB"], [(ready, *sizes)])
        with running(ECHO, ready="/docs") as echo:
            targets = (
                (f"{echo.url}/echo", FIXED),
                (f"{server.url}/v1/forecast/holt", FIXED),
                (f"{server.url}/v1/forecast", SERIES),
            )
            bare, holt, auto = np.median([[rate(*target) for target in targets] for _ in range(3)], axis=0).tolist()
        report(
            "Requests a second, 144 values",
            ["Bare echo", "holt, α and β fixed", "% of the echo", "auto"],
            [(bare, holt, 100 * holt / bare, auto)],
        )
        report(
            "Socket to socket, one at a time (144 values; 100 series in the file)",
            ["Route", "ms"],
            latencies(server).items(),
        )
