"""Previews run in a process of their own, so that none delays a real clearing."""

import asyncio

import orjson

from app.api.background import BackgroundProcess
from app.errors import TooFastError
from app.pricing.case import Case
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.result import result_document

_MOST_WAITING = 64


class Previews:
    def __init__(self) -> None:
        self._process = BackgroundProcess()
        self._waiting = 0

    async def clear(self, case: Case) -> bytes:
        """The case's result, as JSON."""
        if self._waiting >= _MOST_WAITING:
            raise TooFastError(f"{_MOST_WAITING} previews are waiting already")
        self._waiting += 1
        try:
            problem = await asyncio.to_thread(Problem.from_case, case)
            return await self._process.run(_result_json, problem)
        finally:
            self._waiting -= 1

    def close(self) -> None:
        self._process.close()


def _result_json(problem: Problem) -> bytes:
    return orjson.dumps(result_document(clear(problem), problem.feeder.bus_ids, problem.member_ids))
