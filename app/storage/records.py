"""A period's figures for each bus and each member, as packed pages of records.

A row for each would make a town's clearing 60,000 inserts. One blob for all would make one
home's day a read of the whole town. A page serves both.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from threading import Lock
from typing import Any

import numpy as np
from cachetools import FIFOCache
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Column, Connection, Integer, LargeBinary, String, Table, bindparam, select

from app.storage.schema import Moment, compress, decompress, market_key, metadata

_RECORDS_A_PAGE = 128

record_pages = Table(
    "record_pages",
    metadata,
    market_key(),
    Column("series", String(16), primary_key=True),
    Column("start", Moment, primary_key=True),
    Column("page", Integer, primary_key=True, autoincrement=False),
    Column("data", LargeBinary, nullable=False),
)

Records = NDArray[np.void]


@dataclass(frozen=True)
class Series:
    """One kind of record. Its name and layout are a stored format: never change either."""

    name: str
    layout: np.dtype[np.void]


def _floats(*names: str) -> list[tuple[str, str]]:
    return [(name, "<f8") for name in names]


# Buses and members are in the order of the snapshots that the clearing names.
PRICES = Series("prices", np.dtype(_floats("price", "voltage_component", "capacity_component")))
FLOWS = Series(
    "flows", np.dtype(_floats("bus_net_kwh", "voltage_pu", "ac_voltage_pu", "flow_kw", "flow_kvar"))
)
MEMBERS = Series(
    "members",
    np.dtype(
        [*_floats("net_kwh", "price", "import_limit_kw", "export_limit_kw"), ("source", "u1")]
    ),
)


def provisional(round_number: int) -> Series:
    return Series(f"round-{round_number}", np.dtype(_floats("price")))


_OF_SERIES = (record_pages.c.market_key == bindparam("market_key")) & (
    record_pages.c.series == bindparam("series")
)
_BETWEEN = (
    select(*record_pages.c["start", "data"])
    .where(_OF_SERIES, record_pages.c.start.between(bindparam("first"), bindparam("last")))
    .order_by(record_pages.c.start, record_pages.c.page)
)
_ONE_PAGE_EACH = select(*record_pages.c["start", "data"]).where(
    _OF_SERIES,
    record_pages.c.start.in_(bindparam("starts", expanding=True)),
    record_pages.c.page == bindparam("page"),
)
_STARTS_A_STATEMENT = 5000

# A page never changes, and the neighbours who share one all ask for the same hours.
_recent: FIFOCache[object, Records] = FIFOCache(maxsize=10_000)
_recent_lock = Lock()


def write(
    tx: Connection, market_key: int, series: Series, start: datetime, columns: Mapping[str, Any]
) -> None:
    """`columns` holds an array for each field of the series."""
    arrays: list[ArrayLike] = [columns[name] for name in series.layout.names or ()]
    records = np.rec.fromarrays(arrays, dtype=series.layout).view(np.ndarray)
    key = {"market_key": market_key, "series": series.name, "start": start}
    rows = [
        key | {"page": page, "data": compress(records[first : first + _RECORDS_A_PAGE].tobytes())}
        for page, first in enumerate(range(0, len(records), _RECORDS_A_PAGE))
    ]
    if rows:
        tx.execute(record_pages.insert(), rows)


def read(tx: Connection, market_key: int, series: Series, start: datetime) -> Records:
    """All of one period's records."""
    periods = dict(read_between(tx, market_key, series, start, start))
    return periods.get(start, np.empty(0, series.layout))


def read_between(
    tx: Connection, market_key: int, series: Series, first: datetime, last: datetime
) -> Iterator[tuple[datetime, Records]]:
    """All records of each period from `first` to `last`. One that has none is left out."""
    parameters = {"market_key": market_key, "series": series.name, "first": first, "last": last}
    for start, rows in groupby(tx.execute(_BETWEEN, parameters).all(), key=lambda row: row[0]):
        yield start, np.frombuffer(b"".join(decompress(data) for _, data in rows), series.layout)


def read_one_each(
    tx: Connection, market_key: int, series: Series, positions: Mapping[datetime, int]
) -> dict[datetime, tuple[Any, ...]]:
    """One bus's or member's record in each of many periods, given its position in each."""
    starts_by_page = defaultdict(list)
    for start, position in positions.items():
        starts_by_page[position // _RECORDS_A_PAGE].append(start)
    return {
        start: tuple(records.item(positions[start] % _RECORDS_A_PAGE))
        for page, starts in starts_by_page.items()
        for start, records in _pages(tx, market_key, series, page, starts).items()
    }


def _pages(
    tx: Connection, market_key: int, series: Series, page: int, starts: list[datetime]
) -> dict[datetime, Records]:
    shelf = tx.engine, market_key, series.name, page
    with _recent_lock:
        found = {
            start: kept for start in starts if (kept := _recent.get((shelf, start))) is not None
        }
    missing = [start for start in starts if start not in found]
    parameters = {"market_key": market_key, "series": series.name, "page": page}
    for first in range(0, len(missing), _STARTS_A_STATEMENT):
        some = missing[first : first + _STARTS_A_STATEMENT]
        for start, data in tx.execute(_ONE_PAGE_EACH, parameters | {"starts": some}):
            found[start] = np.frombuffer(decompress(data), series.layout)
            with _recent_lock:
                _recent[shelf, start] = found[start]
    return found
