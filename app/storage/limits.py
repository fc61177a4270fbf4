"""Limits and forecasts that hold for a stretch of time."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Double,
    Index,
    Select,
    String,
    Table,
    func,
    select,
)

from app.community.limits import Limit, PostedLimit
from app.community.roles import Role
from app.storage.schema import Moment, Name, market_key, metadata, upsert

limits = Table(
    "limits",
    metadata,
    market_key(),
    Column("id", Name, primary_key=True),
    Column("sequence", BigInteger, nullable=False),
    Column("posted_by", String(16), nullable=False),
    Column("start", Moment, nullable=False),
    Column("end", Moment, nullable=False),
    Column("prosumer", Name),
    Column("line", Name),
    Column("bus", Name),
    Column("import_limit_kw", Double),
    Column("export_limit_kw", Double),
    Column("limit_kva", Double),
    Column("min_voltage_pu", Double),
    Column("max_voltage_pu", Double),
    Column("slack_voltage_pu", Double),
    Column("background_kw", Double),
    Column("background_kvar", Double),
    Index(None, "market_key", "sequence"),
    Index(None, "market_key", "end", "start"),
    Index(None, "market_key", "prosumer", "end"),
)

_FIELDS = select(*(limits.c[field] for field in PostedLimit.model_fields))


def add(tx: Connection, market_key: int, new: Sequence[Limit], role: Role) -> list[PostedLimit]:
    """A limit's id comes from its content, so posting it again only makes it the latest."""
    by_id = {_content_id(limit, role): limit for limit in new}
    posted = [
        PostedLimit.model_construct(**dict(limit), id=limit_id, posted_by=role)
        for limit_id, limit in by_id.items()
    ]
    last = tx.scalar(select(func.max(limits.c.sequence)).where(limits.c.market_key == market_key))
    rows = [
        {**dict(limit), "market_key": market_key, "sequence": sequence}
        for sequence, limit in enumerate(posted, start=(last or 0) + 1)
    ]
    upsert(tx, limits, rows)
    return posted


def find(tx: Connection, market_key: int, limit_id: str) -> PostedLimit | None:
    found = _limits(tx, _FIELDS.where(limits.c.market_key == market_key, limits.c.id == limit_id))
    return found[0] if found else None


def delete(tx: Connection, market_key: int, limit_id: str) -> None:
    tx.execute(limits.delete().where(limits.c.market_key == market_key, limits.c.id == limit_id))


def listing(
    tx: Connection, market_key: int, start: datetime, end: datetime, after: int | None, limit: int
) -> list[tuple[int, PostedLimit]]:
    """Those that overlap [start, end) in the order posted, each with its place in that order."""
    query = _FIELDS.add_columns(limits.c.sequence).where(_overlapping(market_key, start, end))
    if after is not None:
        query = query.where(limits.c.sequence > after)
    rows = tx.execute(query.order_by(limits.c.sequence).limit(limit)).mappings()
    return [(row["sequence"], _limit(row)) for row in rows]


def on_network(
    tx: Connection, market_key: int, start: datetime, end: datetime
) -> list[PostedLimit]:
    """Those on the wires that overlap [start, end), in the order posted."""
    query = _FIELDS.where(_overlapping(market_key, start, end), limits.c.prosumer.is_(None))
    return _limits(tx, query.order_by(limits.c.sequence))


def of_member(
    tx: Connection, market_key: int, start: datetime, end: datetime, member_id: str
) -> list[PostedLimit]:
    query = _FIELDS.where(_overlapping(market_key, start, end), limits.c.prosumer == member_id)
    return _limits(tx, query)


def envelopes(
    tx: Connection, market_key: int, start: datetime, end: datetime, member_id: str | None = None
) -> dict[str, tuple[float | None, float | None]]:
    """The tightest import and export limits of each member that has one in [start, end)."""
    whose = limits.c.prosumer.is_not(None) if member_id is None else limits.c.prosumer == member_id
    query = select(
        limits.c.prosumer, func.min(limits.c.import_limit_kw), func.min(limits.c.export_limit_kw)
    ).where(_overlapping(market_key, start, end), whose)
    rows = tx.execute(query.group_by(limits.c.prosumer))
    return {member: (import_kw, export_kw) for member, import_kw, export_kw in rows}


def boundaries(tx: Connection, market_key: int) -> set[datetime]:
    """Every time at which a limit begins or ends."""
    query = select(limits.c.start, limits.c.end).where(limits.c.market_key == market_key).distinct()
    return {moment for row in tx.execute(query) for moment in row}


def _overlapping(market_key: int, start: datetime, end: datetime) -> ColumnElement[bool]:
    return (limits.c.market_key == market_key) & (limits.c.end > start) & (limits.c.start < end)


def _content_id(limit: Limit, role: Role) -> str:
    return hashlib.sha256(f"{role} {limit.model_dump_json()}".encode()).hexdigest()[:24]


def _limit(row: Any) -> PostedLimit:
    return PostedLimit.model_construct(**{**row, "posted_by": Role(row["posted_by"])})


def _limits(tx: Connection, query: Select[Any]) -> list[PostedLimit]:
    return [_limit(row) for row in tx.execute(query).mappings()]
