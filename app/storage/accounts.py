"""Members as billing sees them: by the keys that readings and settlement lines carry."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, select

from app.billing.accounts import Account
from app.storage.prosumers import among, prosumers

_ACCOUNTS = select(*(prosumers.c[field] for field in Account._fields))


def having(
    tx: Connection, market_key: int, field: str, values: Collection[str]
) -> Iterator[Account]:
    """The members whose `field` is one of `values`."""
    for condition in among(market_key, field, values):
        yield from map(Account._make, tx.execute(_ACCOUNTS.where(condition)))


def listing(
    tx: Connection, market_key: int, after: int = 0, limit: int | None = None
) -> list[Account]:
    """In the order of their keys, which is the order in which they were registered."""
    query = _ACCOUNTS.where(prosumers.c.market_key == market_key, prosumers.c.key > after)
    return list(map(Account._make, tx.execute(query.order_by(prosumers.c.key).limit(limit))))
