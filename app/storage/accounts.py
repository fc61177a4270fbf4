"""Members as billing sees them: by the keys that readings and settlement lines carry."""

from collections.abc import Collection, Iterator

import numpy as np
from sqlalchemy import Connection, func, select

from app.billing.accounts import Account
from app.storage.bulk import as_table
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


def erased(tx: Connection, keys: Collection[int]) -> list[int]:
    """Those of these keys that no member has any more."""
    given = as_table(tx, {"member": np.fromiter(keys, np.int64)})
    is_member = select(prosumers.c.key).where(prosumers.c.key == given.c.member).exists()
    return list(tx.scalars(select(given.c.member).where(~is_member)))


def total_connection_kw(tx: Connection, market_key: int, default_kw: float) -> float:
    each_kw = func.coalesce(prosumers.c.connection_kw, default_kw)
    query = select(func.sum(each_kw)).where(prosumers.c.market_key == market_key)
    return tx.scalar(query) or 0.0
