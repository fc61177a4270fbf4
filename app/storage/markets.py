"""Markets and their terms."""

from datetime import datetime
from functools import lru_cache

from sqlalchemy import Column, Connection, Integer, Table, Text, select

from app.community.market import Market, MarketTerms
from app.errors import NotFoundError, quoted
from app.storage.database import lock
from app.storage.schema import Moment, Name, insert_once, metadata

markets = Table(
    "markets",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("id", Name, nullable=False, unique=True),
    Column("terms", Text, nullable=False),
    Column("scheduled_at", Moment),
)


def setup_lock(market_key: int) -> tuple[str, int]:
    return "setup", market_key


def lock_setup(tx: Connection, market_key: int, *, shared: bool = False) -> None:
    """Changes to a market's terms, network, members, rates and limits take turns."""
    lock(tx, *setup_lock(market_key), shared=shared)


def add(tx: Connection, terms: MarketTerms, scheduled_at: datetime | None) -> bool:
    row = {"id": terms.id, "terms": terms.model_dump_json(), "scheduled_at": scheduled_at}
    return insert_once(tx, markets, row)


def replace(tx: Connection, key: int, terms: MarketTerms, scheduled_at: datetime | None) -> None:
    values = {"terms": terms.model_dump_json(), "scheduled_at": scheduled_at}
    tx.execute(markets.update().where(markets.c.key == key).values(values))


def get(tx: Connection, market_id: str) -> Market:
    row = tx.execute(select(markets).where(markets.c.id == market_id)).first()
    if row is None:
        raise NotFoundError(f"there is no market {quoted(market_id)}")
    return from_columns(row.key, row.terms, row.scheduled_at)


def listing(
    tx: Connection, *, key: int | None = None, after: str | None = None, limit: int | None = None
) -> list[Market]:
    query = select(markets).order_by(markets.c.id).limit(limit)
    if key is not None:
        query = query.where(markets.c.key == key)
    if after is not None:
        query = query.where(markets.c.id > after)
    return [from_columns(row.key, row.terms, row.scheduled_at) for row in tx.execute(query)]


@lru_cache(maxsize=32_768)  # the clock reads every scheduled market at each tick
def from_columns(key: int, terms: str, scheduled_at: datetime | None) -> Market:
    return Market(
        **dict(MarketTerms.model_validate_json(terms)), key=key, scheduled_at=scheduled_at
    )
