"""One worker process, and the server's end of the line to it."""

import asyncio
import contextlib
import logging
import multiprocessing
import os
import pickle
import signal
import socket
import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core.errors import Interrupted
from service.logs import configure_logs
from service.operations.context import Context, Job
from service.problems import Refusal
from service.settings import Settings
from service.workers.forks import end_with_parent, forks
from service.workers.placement import PlacedBudget

_LENGTHS = struct.Struct("!QQ")
# Workers yield the processor to the server, so that small requests stay quick under load.
NICENESS = 10
_READY = b"+"


@dataclass(frozen=True)
class Reply:
    outcome: Any
    """The job's result or exception."""
    size: int


def _outcome(job: Job[Any], context: Context) -> Any:
    try:
        return job.run(context)
    except (Refusal, Interrupted) as error:
        return error
    except BaseException as error:  # a panic in a native library is not an Exception
        logging.getLogger("prognoza").exception("a job failed unexpectedly")
        return RuntimeError(type(error).__name__)


def _serve(line: socket.socket, flag: Any, settings: Settings) -> None:
    # A signal to the whole process group must not end work that the server is waiting to finish.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    end_with_parent()
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    configure_logs(settings.log_level)
    settings.export_for_model(settings.cpus_per_server)
    line.setblocking(True)
    stop, reader = np.frombuffer(flag, np.uint8), line.makefile("rb")
    with contextlib.suppress(OSError):
        line.sendall(_READY)
        while lengths := reader.read(_LENGTHS.size):
            head_size, payload_size = _LENGTHS.unpack(lengths)
            job, seconds = pickle.loads(reader.read(head_size))
            job = replace(job, payload=reader.read(payload_size))
            budget = PlacedBudget(seconds, settings.limits, stop, worker=job.worker)
            reply = pickle.dumps(_outcome(job, Context(settings, budget)))
            line.sendall(_LENGTHS.pack(len(reply), 0))
            line.sendall(reply)
            del job, reply


class Worker:
    def __init__(self, settings: Settings) -> None:
        """Blocks until the process exists."""
        self._line, theirs = socket.socketpair()
        self._line.setblocking(False)
        self._flag = multiprocessing.RawArray("B", 1)
        self._process = forks().Process(target=_serve, args=(theirs, self._flag, settings), name="prognoza-worker")
        with theirs:
            self._process.start()

    async def _receive(self, size: int) -> bytearray:
        loop, data, got = asyncio.get_running_loop(), bytearray(size), 0
        while got < size:
            count = await loop.sock_recv_into(self._line, memoryview(data)[got:])
            if count == 0:
                raise ConnectionResetError
            got += count
            if got < size:
                await asyncio.sleep(0)  # a read that finds data waiting does not yield to other requests
        return data

    async def started(self) -> None:
        """Raises OSError if the process ends before it can take a job."""
        await self._receive(len(_READY))

    async def run(self, job: Job[Any], seconds: float) -> Reply:
        """Raises OSError if the process is gone."""
        loop, head = asyncio.get_running_loop(), pickle.dumps((replace(job, payload=b""), seconds))
        await loop.sock_sendall(self._line, _LENGTHS.pack(len(head), len(job.payload)) + head)
        if job.payload:
            await loop.sock_sendall(self._line, job.payload)
        size, _ = _LENGTHS.unpack(await self._receive(_LENGTHS.size))
        return Reply(pickle.loads(await self._receive(size)), size)

    def set_stop(self, raised: bool) -> None:
        self._flag[0] = raised

    @property
    def alive(self) -> bool:
        """Of an idle worker, whose line has nothing to read unless it has closed."""
        try:
            return bool(self._line.recv(1, socket.MSG_PEEK))
        except OSError as error:
            return isinstance(error, BlockingIOError)

    def kill(self) -> None:
        self._process.kill()
        self._line.close()
