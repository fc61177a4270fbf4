"""Keeps each market's outlook, so that its cost does not grow with the number who ask for it."""

import asyncio
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf

from app.api.background import BackgroundProcess
from app.community.market import Market
from app.errors import TooFastError
from app.market.outlook import Outlook, compute_outlook
from app.periods import now
from app.storage.database import Database

_FRESH_SECONDS = 60  # the longest that a write through another process goes unnoticed
_PATIENCE_SECONDS = 5  # for a new outlook, while there is an older one to give
_OLDEST_USABLE = timedelta(hours=1)

# An outlook may use a tenth of a core, and save up that much for a burst of changes.
_CPU_SHARE = 0.1
_BURST_CPU_SECONDS = 10


@dataclass
class _Shelf:
    outlook: Outlook | None = None
    refresh: asyncio.Task[None] | None = None
    writes_seen: int = -1
    fresh_until: float = -inf
    rests_until: float = -inf

    def usable(self, start: datetime, is_live: bool) -> Outlook | None:
        slack = _OLDEST_USABLE if is_live else timedelta()
        return self.outlook if self.outlook and abs(start - self.outlook.start) <= slack else None

    def is_due(self, start: datetime, writes: int) -> bool:
        moment = time.monotonic()
        is_same = self.outlook and self.outlook.start == start and self.writes_seen == writes
        is_fresh = is_same and moment < self.fresh_until
        return not is_fresh and moment >= self.rests_until

    def charge(self, cpu_seconds: float) -> None:
        saved_up = time.monotonic() - _BURST_CPU_SECONDS / _CPU_SHARE
        self.rests_until = max(self.rests_until, saved_up) + cpu_seconds / _CPU_SHARE


class Outlooks:
    """A market has two shelves, so that reading other days cannot displace the live outlook."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._database_url = db.url.render_as_string(hide_password=False)
        self._process = BackgroundProcess()
        self._shelves: defaultdict[object, _Shelf] = defaultdict(_Shelf)

    async def at(self, market: Market, moment: datetime) -> Outlook:
        """All who ask meanwhile wait for the same computation, and hold no thread."""
        start = market.grid.floor(moment)
        is_live = start == market.grid.floor(now())
        shelf = self._shelves[market.key, market.grid, is_live]
        is_needed = is_live and shelf.usable(start, is_live) is None  # whatever it costs
        if shelf.refresh is None and (is_needed or shelf.is_due(start, self._db.writes)):
            shelf.refresh = asyncio.create_task(self._refresh(shelf, market, start))
        if shelf.refresh is not None:
            patience = _PATIENCE_SECONDS if shelf.usable(start, is_live) else None
            for finished in (await asyncio.wait([shelf.refresh], timeout=patience))[0]:
                finished.result()
        outlook = shelf.usable(start, is_live)
        if outlook is None:
            raise TooFastError("start: outlooks for other times are being asked for too often")
        return outlook

    def close(self) -> None:
        self._process.close()

    async def _refresh(self, shelf: _Shelf, market: Market, start: datetime) -> None:
        writes, began = self._db.writes, time.monotonic()
        try:
            shelf.outlook, cpu_seconds = await self._process.run(
                _timed_outlook, self._database_url, market, start
            )
        finally:
            shelf.refresh = None
        shelf.writes_seen, shelf.fresh_until = writes, began + _FRESH_SECONDS
        shelf.charge(cpu_seconds)


def _timed_outlook(database_url: str, market: Market, start: datetime) -> tuple[Outlook, float]:
    began = time.process_time()
    with closing(Database(database_url)) as db:
        return compute_outlook(db, market, start), time.process_time() - began
