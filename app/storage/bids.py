"""Bids and standing bids.

Beside its devices each row keeps their sum, packed, which is all that a clearing reads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import orjson
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Integer,
    LargeBinary,
    Table,
    select,
)

from app.periods import now
from app.pricing.bids import Bid, Curves
from app.storage.schema import AnyRow, Moment, Name, market_key, metadata, upsert

EVERY_HOUR = -1
SUMMED_DEVICES = "total"
DEVICES_DELETED = b""
_FLOAT = np.dtype("<f8")


def _bid_columns() -> list[Column[Any]]:
    return [
        Column("token_id", Name, nullable=False),
        Column("curve", LargeBinary, nullable=False),
        Column("devices", LargeBinary, nullable=False),
    ]


bids = Table(
    "bids",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("prosumer", Name, primary_key=True),
    *_bid_columns(),
    Column("placed_at", Moment, nullable=False, server_default="0"),
)

standing_bids = Table(
    "standing_bids",
    metadata,
    market_key(),
    Column("hour", Integer, primary_key=True, autoincrement=False),
    Column("prosumer", Name, primary_key=True),
    *_bid_columns(),
)


@dataclass(frozen=True)
class StoredBid:
    bid: Bid
    token_id: str


def pack_curve(generation_kwh: float, prices: Sequence[float], consumption_kwh: Any) -> bytes:
    """Pairs of floats: (0, generation), then (price, consumption) for each price."""
    return np.array([[0.0, *prices], [generation_kwh, *consumption_kwh]], _FLOAT).T.tobytes()


def unpack_curves(packed: Sequence[bytes]) -> Curves:
    pairs = np.frombuffer(b"".join(packed), _FLOAT).reshape(-1, 2)
    lengths = np.fromiter(map(len, packed), np.int64, len(packed)) // (2 * _FLOAT.itemsize)
    heads = np.cumsum(lengths) - lengths
    is_point = np.ones(len(pairs), bool)
    is_point[heads] = False
    return Curves(
        offsets=np.concatenate([[0], np.cumsum(lengths - 1)]),
        prices=pairs[:, 0][is_point],
        consumption_kwh=pairs[:, 1][is_point],
        generation_kwh=pairs[heads, 1],
    )


def put(
    tx: Connection, market_key: int, start: datetime, member_id: str, stored: StoredBid
) -> None:
    key = {"market_key": market_key, "start": start, "prosumer": member_id}
    upsert(tx, bids, [key | _columns(stored) | {"placed_at": now()}])


def find(tx: Connection, market_key: int, start: datetime, member_id: str) -> StoredBid | None:
    query = select(bids).where(_of_period(market_key, start), bids.c.prosumer == member_id)
    row = tx.execute(query).first()
    return None if row is None else _stored_bid(row)


def curves(tx: Connection, market_key: int, start: datetime) -> dict[str, bytes]:
    query = select(*bids.c["prosumer", "curve"]).where(_of_period(market_key, start))
    return dict(tx.execute(query).all())


def put_standing(
    tx: Connection, market_key: int, member_id: str, by_hour: dict[int, StoredBid]
) -> None:
    """Replace a member's standing bids. With none given, withdraw them."""
    tx.execute(standing_bids.delete().where(_standing_of(market_key, member_id)))
    key = {"market_key": market_key, "prosumer": member_id}
    upsert(tx, standing_bids, [key | {"hour": h} | _columns(bid) for h, bid in by_hour.items()])


def find_standing(tx: Connection, market_key: int, member_id: str) -> dict[int, StoredBid]:
    rows = tx.execute(select(standing_bids).where(_standing_of(market_key, member_id)))
    return {row.hour: _stored_bid(row) for row in rows}


def standing_curves(tx: Connection, market_key: int, hour: int) -> dict[str, bytes]:
    query = select(*standing_bids.c["prosumer", "curve"]).where(_standing_at(market_key, hour))
    return dict(tx.execute(query).all())


def has_any(tx: Connection, market_key: int) -> bool:
    return any(
        tx.scalar(select(table.c.prosumer).where(table.c.market_key == market_key).limit(1))
        for table in (bids, standing_bids)
    )


def delete_members(tx: Connection, market_key: int, member_id: str) -> None:
    for table in (bids, standing_bids):
        of_member = (table.c.market_key == market_key) & (table.c.prosumer == member_id)
        tx.execute(table.delete().where(of_member))


def _of_period(market_key: int, start: datetime) -> ColumnElement[bool]:
    return (bids.c.market_key == market_key) & (bids.c.start == start)


def _standing_at(market_key: int, hour: int) -> ColumnElement[bool]:
    return (standing_bids.c.market_key == market_key) & standing_bids.c.hour.in_([EVERY_HOUR, hour])


def _standing_of(market_key: int, member_id: str) -> ColumnElement[bool]:
    # Naming every hour lets the primary key find the rows.
    return (
        (standing_bids.c.market_key == market_key)
        & standing_bids.c.hour.in_(range(EVERY_HOUR, 24))
        & (standing_bids.c.prosumer == member_id)
    )


def _columns(stored: StoredBid) -> dict[str, Any]:
    bid = stored.bid
    return {
        "token_id": stored.token_id,
        "curve": pack_curve(bid.generation_kwh, bid.prices, bid.consumption_kwh()),
        "devices": orjson.dumps(bid.devices),
    }


def _stored_bid(row: AnyRow) -> StoredBid:
    curve = unpack_curves([row.curve])
    summed = {SUMMED_DEVICES: curve.consumption_kwh.tolist()}
    bid = Bid.model_construct(
        generation_kwh=float(curve.generation_kwh[0]),
        prices=curve.prices.tolist(),
        devices=summed if row.devices == DEVICES_DELETED else orjson.loads(row.devices),
    )
    return StoredBid(bid, row.token_id)
