"""Previews run in a process of their own at low priority, so that none delays a real clearing."""

import asyncio
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import orjson

from app.errors import TooFastError, UnavailableError
from app.pricing.case import Case
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.result import result_document

_MOST_WAITING = 64


class Previews:
    """The process starts with the first preview."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._waiting = 0

    async def clear(self, case: Case) -> bytes:
        """The case's result, as JSON."""
        if self._waiting >= _MOST_WAITING:
            raise TooFastError(f"{_MOST_WAITING} previews are waiting already")
        self._waiting += 1
        try:
            problem = await asyncio.to_thread(Problem.from_case, case)
            return await asyncio.wrap_future(self._started().submit(_result_json, problem))
        except BrokenProcessPool:
            self.close()
            raise UnavailableError("the preview's process was stopped; try again") from None
        finally:
            self._waiting -= 1

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None

    def _started(self) -> ProcessPoolExecutor:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _settle_in)
        return self._pool


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to handle
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_exit_with_the_server, daemon=True).start()


def _exit_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


def _result_json(problem: Problem) -> bytes:
    return orjson.dumps(result_document(clear(problem), problem.feeder.bus_ids, problem.member_ids))
