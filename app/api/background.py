"""A process of low priority, for work that must never delay a real clearing."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from typing import TypeVar, TypeVarTuple

from app.errors import UnavailableError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class BackgroundProcess:
    """It starts with its first job, and ends at once when it is closed or the server dies."""

    def __init__(self) -> None:
        self._running: tuple[ProcessPoolExecutor, Connection] | None = None

    async def run(self, job: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        try:
            return await asyncio.wrap_future(self._started().submit(job, *arguments))
        except BrokenProcessPool:
            self.close()
            raise UnavailableError("the background process was stopped; try again") from None

    def close(self) -> None:
        if self._running is not None:
            pool, lifeline = self._running
            self._running = None
            lifeline.close()
            pool.shutdown(cancel_futures=True)

    def _started(self) -> ProcessPoolExecutor:
        if self._running is None:
            context = multiprocessing.get_context("spawn")
            far_end, lifeline = context.Pipe(duplex=False)
            self._running = ProcessPoolExecutor(1, context, _settle_in, (far_end,)), lifeline
        return self._running[0]


def _settle_in(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to handle
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_exit_when_cut, args=(lifeline,), daemon=True).start()


def _exit_when_cut(lifeline: Connection) -> None:
    try:
        lifeline.recv()
    finally:
        os._exit(0)
