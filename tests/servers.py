"""Starts the real service on a free loopback port."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "service"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with contextlib.suppress(httpx.TransportError):
            if found := condition():
                return found
        time.sleep(0.02)
    raise TimeoutError(condition)


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
            found += [int(stat.parent.name)] * (int(parent) == pid and state != "Z")
    return found


def descendants(pid):
    return [found for child in children(pid) for found in (child, *descendants(child))]


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    client: httpx.Client
    log: Path

    def pool_workers(self):
        """The grandchildren: workers are forked from a helper process."""
        return [worker for child in children(self.process.pid) for worker in children(child)]

    def queued(self, lane="long"):
        lines = self.client.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(f'prognoza_queued_jobs{{lane="{lane}"'))


@contextlib.contextmanager
def running(command=(*COMMAND, "serve"), ready="/readyz", cwd=ROOT, **settings):
    port = free_port()
    environment = os.environ | {
        f"PROGNOZA_{name.upper()}": str(value) for name, value in (settings | {"port": port}).items()
    }
    with (
        tempfile.NamedTemporaryFile() as log,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
    ):
        arguments = [part.replace("{port}", str(port)) for part in command]
        process = subprocess.Popen(arguments, env=environment, cwd=cwd, stdout=log, stderr=log)
        try:
            wait_until(lambda: process.poll() is not None or client.get(ready).status_code < 500, 300)
            assert process.poll() is None, Path(log.name).read_text()
            yield Server(f"http://127.0.0.1:{port}", process, client, Path(log.name))
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def program(name):
    """Its path. Without it the test is skipped, except in CI, which installs everything."""
    path = shutil.which(name, path=f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"{name} is not installed")
    return path


def behind_nginx(folder, first, second, read_timeout="610s"):
    """The shipped configuration, with loopback addresses in place of the names that Docker would resolve."""
    site = re.sub(r"^resolver .*| resolve(?=;)", "", (ROOT / "deploy/nginx.conf").read_text(), flags=re.M)
    site = (
        site.replace("first:8000", first.url[7:]).replace("second:8000", second.url[7:]).replace("610s", read_timeout)
    )
    places = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "template").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {places}\n{site} }}"
    )
    fill_in = f"sed s/8080\\;/127.0.0.1:{{port}}\\;/ {folder}/template > {folder}/conf"
    return running(["sh", "-c", f"{fill_in}; exec {program('nginx')} -e stderr -c {folder}/conf"])
