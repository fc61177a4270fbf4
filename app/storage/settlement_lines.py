"""Settlement lines, packed by block of members.

A row per line would cost more than all the readings. A row per period would make one member's
statement read everyone's. So a row holds one period's lines of up to 256 neighbouring keys.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np
import orjson
from numpy.typing import NDArray
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Integer,
    LargeBinary,
    Table,
    select,
)

from app.billing import lines, money
from app.billing.lines import Lines
from app.storage.schema import Moment, compress, decompress, market_key, metadata
from app.storage.settlements import LATEST_VERSION, VERSION_TO_BILL, VERSION_TO_REVERSE, is_version

KEYS_A_BLOCK = 256
_BLOCKS_A_QUERY = 1000
_ROWS_A_FETCH = 200

# A block's first byte says how its integers are written. Text has room for any.
_INT32, _INT64, _TEXT = b"4", b"8", b"t"

settlement_lines = Table(
    "settlement_lines",
    metadata,
    market_key(),
    Column("block", Integer, primary_key=True),
    Column("start", Moment, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)


def add(tx: Connection, market_key: int, versions: Mapping[tuple[datetime, int], Lines]) -> None:
    """The lines of each period and version."""
    rows = [
        {"market_key": market_key, "block": block, "start": start, "version": version, "data": data}
        for (start, version), period_lines in versions.items()
        for block, data in _packed_blocks(period_lines)
    ]
    if rows:
        tx.execute(settlement_lines.insert(), rows)


def of_version(
    tx: Connection, market_key: int, start: datetime, version: int, members: NDArray[np.int64]
) -> Lines:
    which = (
        (settlement_lines.c.market_key == market_key)
        & (settlement_lines.c.start == start)
        & (settlement_lines.c.version == version)
    )
    return Lines.joined(list(_read(tx, which, members)))


def latest(
    tx: Connection, market_key: int, start: datetime, end: datetime, members: NDArray[np.int64]
) -> Iterator[Lines]:
    """These members' lines in the latest version of each period of the range."""
    return _read(tx, is_version(LATEST_VERSION, settlement_lines, market_key, start, end), members)


def of_member(
    tx: Connection, market_key: int, start: datetime, end: datetime, member: int, limit: int
) -> dict[datetime, list[int]]:
    """Its line in the latest version of each period in which it was a member."""
    query = select(*settlement_lines.c["start", "data"]).where(
        is_version(LATEST_VERSION, settlement_lines, market_key, start, end),
        settlement_lines.c.block == member // KEYS_A_BLOCK,
    )
    query = query.order_by(settlement_lines.c.start).execution_options(yield_per=_ROWS_A_FETCH)
    found: dict[datetime, list[int]] = {}
    with tx.execute(query) as rows:
        for period, packed in rows:
            block = _unpack(packed)
            for line in block.take(block.members == member):
                found[period] = line
            if len(found) == limit:
                break
    return found


def unbilled(
    tx: Connection, market_key: int, start: datetime, end: datetime, members: NDArray[np.int64]
) -> Iterator[Lines]:
    """Lines that add up to the latest versions less the versions that statements have billed."""
    scope = settlement_lines, market_key, start, end
    yield from _read(tx, is_version(VERSION_TO_BILL, *scope), members)
    yield from map(Lines.reversal, _read(tx, is_version(VERSION_TO_REVERSE, *scope), members))


def _read(
    tx: Connection, which: ColumnElement[bool], members: NDArray[np.int64]
) -> Iterator[Lines]:
    query = select(settlement_lines.c.data).where(which).execution_options(yield_per=_ROWS_A_FETCH)
    blocks = np.unique(members // KEYS_A_BLOCK).tolist()
    for first in range(0, len(blocks), _BLOCKS_A_QUERY):
        some = settlement_lines.c.block.in_(blocks[first : first + _BLOCKS_A_QUERY])
        with tx.execute(query.where(some)) as result:
            for packed in result.scalars().partitions():
                yield _unpacked(packed, members)


def _packed_blocks(period_lines: Lines) -> Iterator[tuple[int, bytes]]:
    by_key = period_lines.take(np.argsort(period_lines.members, kind="stable"))
    blocks, firsts = np.unique(by_key.members // KEYS_A_BLOCK, return_index=True)
    tables = np.split(by_key.table, firsts, axis=1)[1:]
    return zip(blocks.tolist(), map(_pack, tables), strict=True)


def _pack(table: money.Integers) -> bytes:
    if table.dtype == object:
        return _TEXT + compress(orjson.dumps([str(value) for value in table.ravel()]))
    if money.peak(table.ravel()) < 2**31:
        return _INT32 + compress(table.astype("<i4").tobytes())
    return _INT64 + compress(table.astype("<i8").tobytes())


def _unpack(packed: bytes) -> Lines:
    form, data = packed[:1], decompress(packed[1:])
    if form == _TEXT:
        values = np.array([int(text) for text in orjson.loads(data)], object)
    else:
        values = np.frombuffer(data, "<i4" if form == _INT32 else "<i8")
    return Lines(values.reshape(len(lines.Column), -1))


def _unpacked(packed: Sequence[bytes], members: NDArray[np.int64]) -> Lines:
    found = Lines.joined([_unpack(block) for block in packed])
    wanted = np.isin(found.members, members)
    return found if wanted.all() else found.take(wanted)
