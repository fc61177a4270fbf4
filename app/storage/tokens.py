"""Tokens. Only the hash of a secret is kept."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    Text,
    bindparam,
    select,
)

from app.community.market import Market
from app.community.roles import Caller, Role
from app.storage import markets
from app.storage.schema import Moment, Name, metadata

tokens = Table(
    "tokens",
    metadata,
    Column("id", Name, primary_key=True),
    Column("secret_hash", LargeBinary, nullable=False, unique=True),
    Column("market_key", Integer, ForeignKey("markets.key")),
    Column("role", String(16), nullable=False),
    Column("prosumer", Name),
    Column("name", Text),
    Column("created_at", Moment, nullable=False),
    Column("expires_at", Moment),
    Column("revoked_at", Moment),
    Index(None, "market_key", "prosumer"),
)


class TokenRecord(BaseModel):
    id: str
    role: Role
    prosumer: str | None = None
    name: str | None = None
    created_at: datetime
    expires_at: datetime | None = None
    revoked_at: datetime | None = None


_RECORD = select(*(tokens.c[field] for field in TokenRecord.model_fields))
_IS_VALID = tokens.c.revoked_at.is_(None) & (
    tokens.c.expires_at.is_(None) | (tokens.c.expires_at > bindparam("at"))
)
_IDS_A_QUERY = 10_000
_markets = markets.markets
_VALID_WITH_MARKET = (
    select(
        *tokens.c["id", "role", "market_key", "prosumer"],
        *_markets.c["key", "terms", "scheduled_at"],
    )
    .join_from(tokens, _markets, _markets.c.id == bindparam("market_id"), isouter=True)
    .where(tokens.c.secret_hash == bindparam("secret_hash"), _IS_VALID)
)


def add(tx: Connection, market_key: int | None, new: Sequence[tuple[TokenRecord, bytes]]) -> None:
    rows = [
        {field: getattr(record, field) for field in TokenRecord.model_fields}
        | {"market_key": market_key, "secret_hash": secret_hash}
        for record, secret_hash in new
    ]
    if rows:
        tx.execute(tokens.insert(), rows)


def find_caller(
    tx: Connection, secret_hash: bytes, at: datetime, market_id: str | None
) -> tuple[Caller, Market | None] | None:
    """The holder of a valid token and the market that it asks for, in one round trip."""
    parameters = {"secret_hash": secret_hash, "at": at, "market_id": market_id}
    row = tx.execute(_VALID_WITH_MARKET, parameters).first()
    if row is None:
        return None
    caller = Caller(row.id, Role(row.role), row.market_key, row.prosumer)
    if row.key is None:
        return caller, None
    return caller, markets.from_columns(row.key, row.terms, row.scheduled_at)


def valid_among(tx: Connection, token_ids: Sequence[str], at: datetime) -> set[str]:
    valid: set[str] = set()
    for first in range(0, len(token_ids), _IDS_A_QUERY):
        among = tokens.c.id.in_(token_ids[first : first + _IDS_A_QUERY])
        valid.update(tx.scalars(select(tokens.c.id).where(among, _IS_VALID), {"at": at}))
    return valid


def find(tx: Connection, market_key: int | None, token_id: str) -> TokenRecord | None:
    row = tx.execute(_RECORD.where(_of(market_key), tokens.c.id == token_id)).mappings().first()
    return None if row is None else TokenRecord(**row)


def listing(
    tx: Connection, market_key: int | None, prosumer: str | None, after: str | None, limit: int
) -> list[TokenRecord]:
    query = _RECORD.where(_of(market_key)).order_by(tokens.c.id).limit(limit)
    if prosumer is not None:
        query = query.where(tokens.c.prosumer == prosumer)
    if after is not None:
        query = query.where(tokens.c.id > after)
    return [TokenRecord(**row) for row in tx.execute(query).mappings()]


def revoke(tx: Connection, token_id: str, at: datetime) -> None:
    _revoke(tx, tokens.c.id == token_id, at)


def revoke_members(tx: Connection, market_key: int, prosumer: str, at: datetime) -> None:
    _revoke(tx, _of(market_key) & (tokens.c.prosumer == prosumer), at)


def _revoke(tx: Connection, which: ColumnElement[bool], at: datetime) -> None:
    tx.execute(tokens.update().where(which, tokens.c.revoked_at.is_(None)).values(revoked_at=at))


def _of(market_key: int | None) -> ColumnElement[bool]:
    """A market's tokens or, for None, the hosts'."""
    return tokens.c.market_key == market_key
