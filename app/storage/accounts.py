"""Members as billing sees them: by the keys that readings and settlement lines carry."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, select

from app.billing.accounts import Account
from app.storage.prosumers import prosumers

_VALUES_A_STATEMENT = 10_000

_ACCOUNTS = select(*(prosumers.c[field] for field in Account._fields))


def having(
    tx: Connection, market_key: int, field: str, values: Collection[str]
) -> Iterator[Account]:
    """The members whose `field` is one of `values`."""
    wanted = list(values)
    for first in range(0, len(wanted), _VALUES_A_STATEMENT):
        among = prosumers.c[field].in_(wanted[first : first + _VALUES_A_STATEMENT])
        query = _ACCOUNTS.where(prosumers.c.market_key == market_key, among)
        yield from map(Account._make, tx.execute(query))


def listing(
    tx: Connection, market_key: int, after: int = 0, limit: int | None = None
) -> list[Account]:
    """In the order of their keys, which is the order in which they were registered."""
    query = _ACCOUNTS.where(prosumers.c.market_key == market_key, prosumers.c.key > after)
    return list(map(Account._make, tx.execute(query.order_by(prosumers.c.key).limit(limit))))
