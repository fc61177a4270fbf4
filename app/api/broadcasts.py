"""Passes events from the database to open streams.

One task a market asks the database, however many listen, so any process can serve any stream and
an idle stream holds neither a thread nor a database connection.
"""

import asyncio
from bisect import bisect_right
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass, field

from fastapi.concurrency import run_in_threadpool

from app.community.market import Market
from app.errors import TooFastError, UnavailableError
from app.market.events import news
from app.storage.database import Database
from app.storage.events import Event

MOST_STREAMS_A_TOKEN = 32
_POLL_SECONDS = 0.5


@dataclass(eq=False)
class _Listener:
    token_id: str
    last_id: int
    inbox: asyncio.Queue[Event | None] = field(default_factory=asyncio.Queue)  # None ends it


class Broadcasts:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._audiences: dict[int, tuple[set[_Listener], asyncio.Task[None]]] = {}
        self._streams: Counter[str] = Counter()

    def require_room(self, token_id: str) -> None:
        if self._streams[token_id] >= MOST_STREAMS_A_TOKEN:
            raise TooFastError(f"this token has {MOST_STREAMS_A_TOKEN} streams open; close one")

    async def listen(self, market: Market, token_id: str, after: int) -> AsyncGenerator[Event]:
        """It ends when the token is revoked or expires."""
        if market.key not in self._audiences:
            audience: set[_Listener] = set()
            relay = asyncio.create_task(self._relay(market, audience))
            self._audiences[market.key] = audience, relay
        audience, _ = self._audiences[market.key]
        listener = _Listener(token_id, after)
        audience.add(listener)
        self._streams[token_id] += 1
        try:
            while event := await listener.inbox.get():
                yield event
        finally:
            audience.discard(listener)
            self._streams[token_id] -= 1

    async def _relay(self, market: Market, audience: set[_Listener]) -> None:
        try:
            while audience:
                with suppress(UnavailableError):  # nothing is lost: the next poll catches up
                    await self._deliver(market, list(audience))
                await asyncio.sleep(_POLL_SECONDS)
        finally:
            del self._audiences[market.key]
            for listener in audience:
                listener.inbox.put_nowait(None)

    async def _deliver(self, market: Market, listeners: list[_Listener]) -> None:
        after = min(listener.last_id for listener in listeners)
        token_ids = list({listener.token_id for listener in listeners})
        events, valid = await run_in_threadpool(news, self._db, market, after, token_ids)
        for listener in listeners:
            if listener.token_id not in valid:
                listener.inbox.put_nowait(None)
                continue
            for event in events[bisect_right(events, listener.last_id, key=lambda one: one.id) :]:
                listener.inbox.put_nowait(event)
                listener.last_id = event.id
