"""Published clearings. Their figures for each bus and member are in `records`."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    String,
    Table,
    bindparam,
    func,
    select,
)

from app.community.clearing import ClearedPeriod
from app.community.limits import PostedLimit
from app.pricing.bids import Curves
from app.pricing.result import LimitReached
from app.storage.schema import (
    AnyRow,
    Moment,
    compress,
    decompress,
    insert_once,
    market_key,
    metadata,
    pack_json,
    unpack_json,
)

_FIGURES = (
    "energy_price",
    "lowest_price",
    "highest_price",
    "generation_kwh",
    "net_kwh",
    "lower_threshold_kwh",
    "upper_threshold_kwh",
    "import_rate",
    "export_rate",
    "price_floor",
    "price_cap",
    "solve_seconds",
)
_COUNTS = (
    "violation_count",
    "own_bids",
    "standing_bids",
    "metered_stand_ins",
    "zero_stand_ins",
    "rounds",
    "network_version",
)
_WORDS = ("status", "regime", "power_flow", "allocation_rule")
_CURVE_ARRAYS = {
    "offsets": "<i8",
    "prices": "<f8",
    "consumption_kwh": "<f8",
    "generation_kwh": "<f8",
}

clearings = Table(
    "clearings",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("end", Moment, nullable=False),
    Column("cleared_at", Moment, nullable=False),
    Column("late", Boolean, nullable=False),
    Column("buses_digest", String(64), ForeignKey("snapshots.digest"), nullable=False),
    Column("roster_digest", String(64), ForeignKey("snapshots.digest"), nullable=False),
    *(Column(name, String(16), nullable=False) for name in _WORDS),
    *(Column(name, Double, nullable=False) for name in _FIGURES),
    *(Column(name, Integer, nullable=False) for name in _COUNTS),
)

# What is large or seldom read, kept apart so that a year of clearings is quick to scan.
clearing_details = Table(
    "clearing_details",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("limits_reached", LargeBinary, nullable=False),
    Column("network_limits", LargeBinary, nullable=False),
    *(Column(name, LargeBinary, nullable=False) for name in _CURVE_ARRAYS),
)

_IN_RANGE = (
    (clearings.c.market_key == bindparam("market_key"))
    & (clearings.c.start >= bindparam("start"))
    & (clearings.c.start < bindparam("end"))
)
_HEADLINES = (
    select(*clearings.c["start", "buses_digest", "energy_price", "status", "late"])
    .where(_IN_RANGE)
    .order_by(clearings.c.start)
    .limit(bindparam("limit"))
)


def add_once(tx: Connection, market_key: int, cleared: ClearedPeriod) -> bool:
    """False if another process has published the period first."""
    return insert_once(tx, clearings, {**dict(cleared), "market_key": market_key})


def pack_details(
    violations: Sequence[LimitReached],
    binding: Sequence[LimitReached],
    network_limits: Sequence[PostedLimit],
    curves: Curves,
) -> dict[str, bytes]:
    """Slow for a town, so it is done before the write begins."""
    reached = [[dict(limit) for limit in limits] for limits in (violations, binding)]
    return {
        "limits_reached": pack_json(reached),
        "network_limits": pack_json([limit.model_dump(mode="json") for limit in network_limits]),
        **{
            name: compress(np.asarray(getattr(curves, name), layout).tobytes())
            for name, layout in _CURVE_ARRAYS.items()
        },
    }


def add_details(tx: Connection, market_key: int, start: datetime, packed: dict[str, bytes]) -> None:
    tx.execute(clearing_details.insert(), {**packed, "market_key": market_key, "start": start})


def find(tx: Connection, market_key: int, start: datetime) -> ClearedPeriod | None:
    query = select(clearings).where(
        clearings.c.market_key == market_key, clearings.c.start == start
    )
    row = tx.execute(query).mappings().first()
    return None if row is None else ClearedPeriod.model_validate(row)


def between(
    tx: Connection,
    market_key: int,
    start: datetime,
    end: datetime,
    limit: int | None = None,
    *,
    newest_first: bool = False,
) -> list[ClearedPeriod]:
    order = clearings.c.start.desc() if newest_first else clearings.c.start.asc()
    query = select(clearings).where(_IN_RANGE).order_by(order).limit(limit)
    rows = tx.execute(query, {"market_key": market_key, "start": start, "end": end})
    names = list(rows.keys())
    return [ClearedPeriod.model_validate(dict(zip(names, row, strict=True))) for row in rows]


def headlines(
    tx: Connection, market_key: int, start: datetime, end: datetime, limit: int
) -> Sequence[AnyRow]:
    """What a list of prices shows of each period, as bare rows."""
    parameters = {"market_key": market_key, "start": start, "end": end, "limit": limit}
    return tx.execute(_HEADLINES, parameters).all()


def last_start(tx: Connection, market_key: int) -> datetime | None:
    start: datetime | None = tx.scalar(
        select(func.max(clearings.c.start)).where(clearings.c.market_key == market_key)
    )
    return start


def limits_reached(
    tx: Connection, market_key: int, start: datetime
) -> tuple[list[LimitReached], list[LimitReached]]:
    """The limits that were violated, and those that were binding."""
    query = select(clearing_details.c.limits_reached).where(_details_of(market_key, start))
    violations, binding = (
        [LimitReached.model_construct(**limit) for limit in limits]
        for limits in unpack_json(tx.execute(query).scalar_one())
    )
    return violations, binding


def inputs(tx: Connection, market_key: int, start: datetime) -> tuple[list[PostedLimit], Curves]:
    """The limits on the network, and the members' curves, that the period was priced on."""
    query = select(clearing_details).where(_details_of(market_key, start))
    row = tx.execute(query).mappings().one()
    arrays = {
        name: np.frombuffer(decompress(row[name]), layout) for name, layout in _CURVE_ARRAYS.items()
    }
    return [PostedLimit(**limit) for limit in unpack_json(row["network_limits"])], Curves(**arrays)


def _details_of(market_key: int, start: datetime) -> ColumnElement[bool]:
    return (clearing_details.c.market_key == market_key) & (clearing_details.c.start == start)
