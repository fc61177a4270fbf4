"""The two clients. They differ only in how they run the steps of a call."""

from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from datetime import datetime, timedelta
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

import httpx

from feedermarket_client.following import DevicesIn, Follower
from feedermarket_client.replies import Dispatch
from feedermarket_client.session import Session
from feedermarket_client.steps import Steps, run, run_async

P = ParamSpec("P")
T = TypeVar("T")
HttpT = TypeVar("HttpT", httpx.Client, httpx.AsyncClient)


def _blocking(
    call: Callable[Concatenate[Session, P], Steps[T]],
) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return run(call(self._session, *args, **kwargs), self._http)

    return wraps(call)(method)


def _awaitable(
    call: Callable[Concatenate[Session, P], Steps[T]],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    async def method(self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await run_async(call(self._session, *args, **kwargs), self._http)

    return wraps(call)(method)


class _Connected(Generic[HttpT]):
    _http_class: type[HttpT]

    def __init__(
        self,
        url: str,
        token: str,
        *,
        market: str | None = None,
        retries: int = 5,
        timeout_seconds: float = 10,
        http: HttpT | None = None,
    ) -> None:
        self._session = Session(url, token, market, retries, timeout_seconds)
        self._http: HttpT = http or self._http_class()
        self._owns_http = http is None


class Client(_Connected[httpx.Client]):
    """A market, as one token sees it. Only a host's token needs to name the `market`.

    Pass `http` for a proxy, a certificate or a shared pool; it is then yours to close.
    """

    _http_class = httpx.Client

    request = _blocking(Session.request)
    market = _blocking(Session.market)
    query = _blocking(Session.query)
    put_bid = _blocking(Session.put_bid)
    put_standing_bid = _blocking(Session.put_standing_bid)
    answer = _blocking(Session.answer)
    dispatch = _blocking(Session.dispatch)
    prices = _blocking(Session.prices)
    outlook = _blocking(Session.outlook)

    def follow(
        self,
        devices_in: DevicesIn,
        *,
        start: datetime | None = None,
        end: datetime | None = None,
        notice: timedelta = timedelta(),
        poll_seconds: float = 1,
    ) -> Iterator[Dispatch]:
        """Answer every round, and give each period's set points `notice` before it begins.

        With a `start`, a market that has no schedule is followed at its operator's pace.
        """
        follower = Follower(self._session, devices_in, start, end, notice, poll_seconds)
        while dispatch := run(follower.next_dispatch(), self._http):
            yield dispatch

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


class AsyncClient(_Connected[httpx.AsyncClient]):
    """`Client` for asyncio."""

    _http_class = httpx.AsyncClient

    request = _awaitable(Session.request)
    market = _awaitable(Session.market)
    query = _awaitable(Session.query)
    put_bid = _awaitable(Session.put_bid)
    put_standing_bid = _awaitable(Session.put_standing_bid)
    answer = _awaitable(Session.answer)
    dispatch = _awaitable(Session.dispatch)
    prices = _awaitable(Session.prices)
    outlook = _awaitable(Session.outlook)

    async def follow(
        self,
        devices_in: DevicesIn,
        *,
        start: datetime | None = None,
        end: datetime | None = None,
        notice: timedelta = timedelta(),
        poll_seconds: float = 1,
    ) -> AsyncIterator[Dispatch]:
        """`Client.follow`, for `async for`."""
        follower = Follower(self._session, devices_in, start, end, notice, poll_seconds)
        while dispatch := await run_async(follower.next_dispatch(), self._http):
            yield dispatch

    async def aclose(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_error: object) -> None:
        await self.aclose()
