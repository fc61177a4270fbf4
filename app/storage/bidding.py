"""How far a period's bidding has come: the rounds it has had, and whether it is closed."""

from datetime import datetime

from sqlalchemy import Column, Connection, ForeignKey, Integer, String, Table, bindparam, select

from app.community.market import Market
from app.community.members import Prosumer
from app.storage import markets, prosumers
from app.storage.database import lock, lock_all
from app.storage.schema import Moment, insert_once, market_key, metadata

finished_rounds = Table(
    "finished_rounds",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("buses_digest", String(64), ForeignKey("snapshots.digest"), nullable=False),
)

closed_periods = Table(
    "closed_periods", metadata, market_key(), Column("start", Moment, primary_key=True)
)

_CLOSED = select(closed_periods.c.market_key).where(
    closed_periods.c.market_key == bindparam("market_key"),
    closed_periods.c.start == bindparam("start"),
)


_markets, _members = markets.markets, prosumers.prosumers
_FOR_A_BID = (
    select(
        _CLOSED.exists(),
        *_markets.c["terms", "scheduled_at"],
        *(_members.c[field] for field in Prosumer.model_fields),
    )
    .join_from(
        _markets,
        _members,
        (_members.c.market_key == _markets.c.key) & (_members.c.id == bindparam("member_id")),
        isouter=True,
    )
    .where(_markets.c.key == bindparam("market_key"))
)


def hold(tx: Connection, market_key: int, start: datetime) -> None:
    """Until this transaction ends, the period does not close and the set-up does not change."""
    lock_all(tx, [markets.setup_lock(market_key), _period_lock(market_key, start)], shared=True)


def for_a_bid(
    tx: Connection, market_key: int, start: datetime, member_id: str
) -> tuple[Market, Prosumer | None, bool]:
    """The market, the member, and whether the period is closed. All homes ask at once."""
    parameters = {"market_key": market_key, "start": start, "member_id": member_id}
    closed, terms, scheduled_at, *details = tx.execute(_FOR_A_BID, parameters).one()
    values = dict(zip(Prosumer.model_fields, details, strict=True))
    member = Prosumer.model_construct(**values) if values["id"] else None
    return markets.from_columns(market_key, terms, scheduled_at), member, bool(closed)


def close(tx: Connection, market_key: int, start: datetime) -> None:
    """Waits for the bids that are being written, so each is either counted or refused."""
    lock(tx, *_period_lock(market_key, start))
    insert_once(tx, closed_periods, {"market_key": market_key, "start": start})


def is_closed(tx: Connection, market_key: int, start: datetime) -> bool:
    return tx.execute(_CLOSED, {"market_key": market_key, "start": start}).first() is not None


def last_closed(tx: Connection, market_key: int) -> datetime | None:
    query = select(closed_periods.c.start).where(closed_periods.c.market_key == market_key)
    last: datetime | None = tx.scalar(query.order_by(closed_periods.c.start.desc()).limit(1))
    return last


def closed_between(
    tx: Connection, market_key: int, start: datetime, end: datetime
) -> list[datetime]:
    query = select(closed_periods.c.start).where(
        closed_periods.c.market_key == market_key,
        closed_periods.c.start >= start,
        closed_periods.c.start < end,
    )
    return list(tx.scalars(query.order_by(closed_periods.c.start)))


def finish_round(
    tx: Connection, market_key: int, start: datetime, number: int, buses_digest: str
) -> bool:
    row = {"market_key": market_key, "start": start, "number": number}
    return insert_once(tx, finished_rounds, row | {"buses_digest": buses_digest})


def round_buses(tx: Connection, market_key: int, start: datetime) -> list[str]:
    """The digest of the buses that each finished round priced, from the first round on."""
    query = select(finished_rounds.c.buses_digest).where(
        finished_rounds.c.market_key == market_key, finished_rounds.c.start == start
    )
    return list(tx.scalars(query.order_by(finished_rounds.c.number)))


def current_round(tx: Connection, market_key: int, start: datetime) -> int:
    return len(round_buses(tx, market_key, start)) + 1


def _period_lock(market_key: int, start: datetime) -> tuple[str, int, float]:
    return "period", market_key, start.timestamp()
