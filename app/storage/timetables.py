"""How far the clock has come in each market that has a schedule."""

import secrets
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import BigInteger, Column, ColumnElement, Connection, Table, select

from app.periods import EARLIEST, LATEST, now
from app.storage import unpriced
from app.storage.schema import Moment, market_key, metadata, upsert

timetables = Table(
    "timetables",
    metadata,
    market_key(),
    Column("next_start", Moment, nullable=False),
    Column("due_at", Moment, nullable=False),
    Column("revision", BigInteger, nullable=False),
)


@dataclass(frozen=True)
class Position:
    """`next_start` is the first period that the clock has not yet taken through its gate.

    `revision` is new with each change to the market, so that a plan made before is not stored.
    """

    market_key: int
    next_start: datetime
    revision: int


def restart(tx: Connection, market_key: int, first_start: datetime) -> None:
    """Begin anew, and forget the periods that an earlier schedule left unpriced."""
    upsert(tx, timetables, [{"market_key": market_key, "next_start": first_start, **_woken()}])
    unpriced.remove_all(tx, market_key)


def stop(tx: Connection, market_key: int) -> None:
    tx.execute(timetables.delete().where(timetables.c.market_key == market_key))
    unpriced.remove_all(tx, market_key)


def wake(
    tx: Connection, market_key: int, start: datetime = EARLIEST, end: datetime = LATEST
) -> None:
    """What the periods of a range are priced on has changed, so the clock must look again."""
    of_market = timetables.update().where(timetables.c.market_key == market_key)
    tx.execute(of_market.values(_woken()))
    unpriced.retry(tx, market_key, start, end)


def find(tx: Connection, market_key: int) -> Position | None:
    query = select(*timetables.c["market_key", "next_start", "revision"])
    row = tx.execute(query.where(timetables.c.market_key == market_key)).first()
    return None if row is None else Position(*row)


def advance(tx: Connection, seen: Position, next_start: datetime) -> bool:
    """False if the market has changed, or another process has advanced it, since it was seen."""
    unmoved = timetables.c.next_start == seen.next_start
    statement = timetables.update().where(_unchanged(seen), unmoved).values(next_start=next_start)
    return tx.execute(statement).rowcount == 1


def sleep(tx: Connection, seen: Position, until: datetime) -> None:
    """Unless the market has changed since it was seen."""
    tx.execute(timetables.update().where(_unchanged(seen)).values(due_at=until))


def _woken() -> dict[str, object]:
    return {"due_at": now(), "revision": secrets.randbits(63)}


def _unchanged(seen: Position) -> ColumnElement[bool]:
    return (timetables.c.market_key == seen.market_key) & (timetables.c.revision == seen.revision)
