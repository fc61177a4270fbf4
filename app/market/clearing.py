"""Pricing a period: provisionally, to end a query round, and for good."""

import threading
import time
from datetime import datetime
from weakref import WeakValueDictionary

from sqlalchemy import Connection

from app.community.clearing import ClearedPeriod
from app.community.market import MOST_ROUNDS, Market
from app.errors import ConflictError
from app.market.bidding import require_open
from app.market.problems import gather, require_priceable
from app.market.publishing import Solved, publish_once
from app.pricing.clearing import clear
from app.storage import (
    bidding,
    clearings,
    events,
    markets,
    records,
    snapshots,
)
from app.storage.database import Database

_solving: WeakValueDictionary[object, threading.Lock] = WeakValueDictionary()
_solving_guard = threading.Lock()


def clear_period(db: Database, market: Market, start: datetime) -> ClearedPeriod:
    """Close the bidding and publish the prices. However often it is called, that happens once."""
    with _one_solver(db, market, start):
        with db.read() as tx:
            if published := clearings.find(tx, market.key, start):
                return published
        with db.write() as tx:
            market = _close_bidding(tx, market, start)
        with db.read() as tx:
            gathered = gather(tx, market, start)
        began = time.perf_counter()
        clearing = clear(gathered.problem)  # slow, so no transaction is open
        seconds = time.perf_counter() - began
        return publish_once(db, Solved(market, start, gathered, clearing, seconds))


def finish_round(db: Database, market: Market, start: datetime, number: int | None = None) -> int:
    """Price the bids so far and open the next round, whose number is returned.

    With `number`, only that round is finished, so a second caller changes nothing.
    """
    with db.read() as tx:
        require_open(market, start, not bidding.is_closed(tx, market.key, start))
        current = bidding.current_round(tx, market.key, start)
        if number not in (None, current):
            return current
        if current >= MOST_ROUNDS:
            raise ConflictError(f"a period has at most {MOST_ROUNDS} rounds; clear it now")
        problem = gather(tx, market, start).problem
    prices = {"price": clear(problem).price}
    with db.write() as tx:
        bidding.hold(tx, market.key, start)
        require_open(market, start, not bidding.is_closed(tx, market.key, start))
        buses_digest = snapshots.save_buses(tx, problem.feeder.bus_ids)
        if bidding.finish_round(tx, market.key, start, current, buses_digest):
            records.write(tx, market.key, records.provisional(current), start, prices)
            events.announce(tx, market.key, "round", start, current + 1)
    return current + 1


def _one_solver(db: Database, market: Market, start: datetime) -> threading.Lock:
    """Spares this process from solving a period twice. Between processes the database decides."""
    with _solving_guard:
        return _solving.setdefault((db, market.key, start), threading.Lock())


def _close_bidding(tx: Connection, market: Market, start: datetime) -> Market:
    """The market's terms as they stand, of which the period's length is now fixed."""
    markets.lock_setup(tx, market.key, shared=True)
    market = markets.get(tx, market.id)
    market.grid.require_boundary(start)
    require_priceable(tx, market, start)
    bidding.close(tx, market.key, start)
    return market
