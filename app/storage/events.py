"""What has been announced in each market, numbered in the order in which it was committed."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import BigInteger, Column, Connection, Integer, String, Table, func, select

from app.storage.database import lock
from app.storage.schema import Moment, market_key, metadata

KEPT_EVENTS = 10_000

EventKind = Literal["round", "prices"]

events = Table(
    "events",
    metadata,
    market_key(),
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("kind", String(16), nullable=False),
    Column("start", Moment, nullable=False),
    Column("round", Integer),
)


@dataclass(frozen=True)
class Event:
    id: int
    kind: EventKind
    start: datetime
    round: int | None


def announce(
    tx: Connection, market_key: int, kind: EventKind, start: datetime, round: int | None = None
) -> None:
    """Call it last: its lock, held to the commit, keeps a later number from being seen first."""
    lock(tx, "events", market_key)
    number = last_id(tx, market_key) + 1
    row = {"market_key": market_key, "id": number, "kind": kind, "start": start, "round": round}
    tx.execute(events.insert(), row)
    expired = (events.c.market_key == market_key) & (events.c.id <= number - KEPT_EVENTS)
    tx.execute(events.delete().where(expired))


def last_id(tx: Connection, market_key: int) -> int:
    return tx.scalar(select(func.max(events.c.id)).where(events.c.market_key == market_key)) or 0


def after(tx: Connection, market_key: int, event_id: int) -> list[Event]:
    query = select(*events.c["id", "kind", "start", "round"]).order_by(events.c.id)
    rows = tx.execute(query.where(events.c.market_key == market_key, events.c.id > event_id))
    return [Event(*row) for row in rows]
