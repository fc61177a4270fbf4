"""Who changed what. An entry is written in the transaction of its change, and never altered."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import orjson
from pydantic import BaseModel
from sqlalchemy import Column, Connection, Index, String, Table, Text, select

from app.community.roles import Caller, Role
from app.periods import now
from app.storage.schema import Moment, Name, Serial, market_key, metadata

audit = Table(
    "audit",
    metadata,
    Column("id", Serial, primary_key=True),
    market_key(primary_key=False),
    Column("at", Moment, nullable=False),
    Column("token_id", Name, nullable=False),
    Column("role", String(16), nullable=False),
    Column("action", String(64), nullable=False),
    Column("subject", Text),
    Column("detail", Text, nullable=False),
    Index(None, "market_key", "id"),
)


class AuditEntry(BaseModel):
    id: int
    at: datetime
    token_id: str
    role: Role
    action: str
    subject: str | None
    detail: dict[str, Any]


def record(
    tx: Connection,
    market_key: int,
    caller: Caller,
    action: str,
    subject: str | None = None,
    /,
    **detail: object,
) -> None:
    """`action` is a kind and a verb, like "network.replaced"."""
    record_each(tx, market_key, caller, action, {subject: detail})


def record_each(
    tx: Connection, market_key: int, caller: Caller, action: str, details: Mapping[Any, object]
) -> None:
    """An entry for each subject of `details`."""
    entry = {"market_key": market_key, "at": now(), "action": action}
    entry |= {"token_id": caller.token_id, "role": caller.role}
    rows = [entry | {"subject": name, "detail": _json(detail)} for name, detail in details.items()]
    if rows:
        tx.execute(audit.insert(), rows)


def listing(
    tx: Connection, market_key: int, kind: str | None, after: int | None, limit: int
) -> list[AuditEntry]:
    query = select(audit).where(audit.c.market_key == market_key).order_by(audit.c.id).limit(limit)
    if kind is not None:
        query = query.where(audit.c.action.startswith(kind, autoescape=True))
    if after is not None:
        query = query.where(audit.c.id > after)
    rows = tx.execute(query).mappings()
    return [AuditEntry(**{**row, "detail": orjson.loads(row["detail"])}) for row in rows]


def _json(detail: object) -> str:
    return orjson.dumps(detail, option=orjson.OPT_UTC_Z, default=dict).decode()
