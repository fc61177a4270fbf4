"""Replies that are kept for a repeat of their `Idempotency-Key`."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    select,
)

from app.storage.schema import Moment, Name, compress, decompress, insert_once, metadata

replies = Table(
    "replies",
    metadata,
    Column("token_id", Name, primary_key=True),
    Column("key", String(255), primary_key=True),
    Column("request_hash", LargeBinary, nullable=False),
    Column("claimed_at", Moment, nullable=False),
    Column("status", Integer),
    Column("body", LargeBinary),
    Index(None, "claimed_at"),
)


@dataclass(frozen=True)
class RequestKey:
    token_id: str
    key: str


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes


@dataclass(frozen=True)
class Claim:
    """`reply` is None while the first request is still running, or if it died."""

    request_hash: bytes
    claimed_at: datetime
    reply: Reply | None


def claim(tx: Connection, key: RequestKey, request_hash: bytes, at: datetime) -> bool:
    return insert_once(tx, replies, {**vars(key), "request_hash": request_hash, "claimed_at": at})


def find(tx: Connection, key: RequestKey) -> Claim | None:
    row = tx.execute(select(replies).where(_of(key))).first()
    if row is None:
        return None
    reply = None if row.status is None else Reply(row.status, decompress(row.body))
    return Claim(row.request_hash, row.claimed_at, reply)


def keep(tx: Connection, key: RequestKey, reply: Reply) -> None:
    values = {"status": reply.status, "body": compress(reply.body)}
    tx.execute(replies.update().where(_of(key)).values(values))


def release(tx: Connection, key: RequestKey, claimed_by: datetime) -> None:
    """Free a key that has no reply, if it was claimed no later than `claimed_by`."""
    unanswered = replies.c.status.is_(None) & (replies.c.claimed_at <= claimed_by)
    tx.execute(replies.delete().where(_of(key), unanswered))


def delete_before(tx: Connection, moment: datetime) -> None:
    tx.execute(replies.delete().where(replies.c.claimed_at < moment))


def _of(key: RequestKey) -> ColumnElement[bool]:
    return (replies.c.token_id == key.token_id) & (replies.c.key == key.key)
