"""A call as a generator of steps, which does no I/O and so serves sync and async code alike.

It yields a request and is sent the outcome, or yields the seconds that it wants to wait.
"""

import asyncio
import time
from collections.abc import Generator
from typing import TypeVar

import httpx

T = TypeVar("T")
Outcome = httpx.Response | httpx.RequestError | None
Steps = Generator[httpx.Request | float, Outcome, T]


def run(steps: Steps[T], http: httpx.Client) -> T:
    outcome: Outcome = None
    while True:
        try:
            step = steps.send(outcome)
        except StopIteration as finished:
            result: T = finished.value
            return result
        if isinstance(step, httpx.Request):
            try:
                outcome = http.send(step)
            except httpx.RequestError as error:
                outcome = error
        else:
            time.sleep(step)


async def run_async(steps: Steps[T], http: httpx.AsyncClient) -> T:
    outcome: Outcome = None
    while True:
        try:
            step = steps.send(outcome)
        except StopIteration as finished:
            result: T = finished.value
            return result
        if isinstance(step, httpx.Request):
            try:
                outcome = await http.send(step)
            except httpx.RequestError as error:
                outcome = error
        else:
            await asyncio.sleep(step)
