"""Deleting what is kept only for a time. Prices, cases, readings and money stay."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from app.market import idempotency
from app.periods import now
from app.storage import expiry, markets
from app.storage.database import Database


def tidy_up(
    db: Database, bid_retention: timedelta, should_stop: Callable[[], bool] = lambda: False
) -> None:
    """Each period is a write of its own, so others can write between them."""
    idempotency.forget_old(db)
    cutoff = now() - bid_retention
    for market_key, start, cleared_at in _periods_ended_by(db, cutoff):
        if should_stop():
            return
        if cleared_at is None:
            _delete_devices(db, market_key, start, cutoff)
        elif cleared_at <= cutoff:
            with db.write() as tx:
                expiry.delete_bidding(tx, market_key, start)


def _periods_ended_by(
    db: Database, cutoff: datetime
) -> Iterator[tuple[int, datetime, datetime | None]]:
    with db.read() as tx:
        every_market = markets.listing(tx)
    for market in every_market:
        with db.read() as tx:
            periods = expiry.bid_periods(tx, market.key, last=cutoff - market.grid.length)
        yield from ((market.key, start, cleared_at) for start, cleared_at in periods.items())


def _delete_devices(db: Database, market_key: int, start: datetime, placed_by: datetime) -> None:
    with db.read() as tx:  # a period that is never cleared is found again each time
        if not expiry.has_devices(tx, market_key, start, placed_by):
            return
    with db.write() as tx:
        expiry.delete_devices(tx, market_key, start, placed_by)
