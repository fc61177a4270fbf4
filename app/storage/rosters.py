"""Who is billed in a cleared period: the members that its clearing froze."""

from collections.abc import Iterator
from itertools import groupby
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from app.storage import snapshots
from app.storage.bulk import as_table
from app.storage.clearings import clearings

_CACHED_KEYS = 1_000_000


def stretches(
    tx: Connection, market_key: int, start_seconds: NDArray[np.int64]
) -> Iterator[tuple[list[int], NDArray[np.int64]]]:
    """The cleared ones of these periods in order, a stretch for each roster, with its keys."""
    wanted = select(as_table(tx, {"start": np.unique(start_seconds)}).c.start)
    query = select(*clearings.c["start", "roster_digest"]).order_by(clearings.c.start)
    rows = tx.execute(
        query.where(clearings.c.market_key == market_key, clearings.c.start.in_(wanted))
    ).all()
    for digest, stretch in groupby(rows, key=lambda row: row[1]):
        yield [int(start.timestamp()) for start, _ in stretch], _keys(tx, digest)


@cached(LRUCache(_CACHED_KEYS, lambda keys: len(keys) + 10), lambda _tx, digest: digest, Lock())
def _keys(tx: Connection, digest: str) -> NDArray[np.int64]:
    return np.array(snapshots.roster(tx, digest).keys, np.int64)
