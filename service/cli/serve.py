"""Runs the server processes."""

import contextlib
import os
import signal
import sys
import tempfile
from typing import Any

from service.cli.kernels import compile_kernels
from service.logs import configure_logs
from service.settings import Settings
from service.workers.forks import end_with_parent, forks, loading

# Longer than the usual proxy's, so that it is the proxy that closes an idle connection.
KEEP_ALIVE_SECONDS = 75


def application() -> Any:
    end_with_parent()
    forks()
    with loading():
        from service.app import create_app

        return create_app()


def run_server(settings: Settings) -> None:
    compile_kernels()
    configure_logs(settings.log_level)
    # uvicorn raises the signal again once it has drained, and cleaning up needs an ordinary exit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as stack:
        if settings.server_count > 1:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="prognoza-")
            )
        else:
            forks()
        import uvicorn

        uvicorn.run(
            f"{__name__}:application",
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=settings.server_count,
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            http="service.protocol:Http",
            ws="none",
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            timeout_worker_healthcheck=30,
        )
