"""Handing out, checking and revoking tokens."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Self

from pydantic import model_validator
from sqlalchemy import Connection

from app.community.market import Market
from app.community.roles import Caller, Role
from app.errors import ForbiddenError, InvalidError, NotFoundError, UnauthenticatedError, quoted
from app.fields import Document, Id, Text, Time, is_id
from app.paging import Page, Paging
from app.periods import now
from app.storage import audit, markets, prosumers, tokens
from app.storage.database import Database
from app.storage.tokens import TokenRecord


class TokenRequest(Document):
    role: Role
    prosumer: Id | None = None
    name: Text | None = None
    expires_at: Time | None = None

    @model_validator(mode="after")
    def _names_its_member(self) -> Self:
        if self.role is Role.PROSUMER and self.prosumer is None:
            raise InvalidError("prosumer: a token of the role prosumer must name its member")
        if self.role is not Role.PROSUMER and self.prosumer is not None:
            raise InvalidError(f"prosumer: a token of the role {self.role} has none; leave it out")
        if self.expires_at is not None and self.expires_at <= now():
            raise InvalidError("expires_at: is in the past")
        return self


class NewToken(TokenRecord):
    """`token` is shown this once."""

    token: str


def authenticate(db: Database, secret: str, market_id: str | None) -> tuple[Caller, Market | None]:
    """The holder of a token and, where it asks for one, a market that it may enter."""
    with db.glance() as tx:
        known_id = market_id if market_id is not None and is_id(market_id) else None
        found = tokens.find_caller(tx, _hash(secret), now(), known_id)
    if found is None:
        raise UnauthenticatedError("the token is unknown, revoked or expired")
    caller, market = found
    if market_id is None:
        return found
    if not caller.is_host and (market is None or market.key != caller.market_key):
        raise ForbiddenError(f"this token is not for market {quoted(market_id)}")
    if market is None:
        raise NotFoundError(f"there is no market {quoted(market_id)}")
    return found


def issue_host_token(db: Database, request: TokenRequest | None = None) -> NewToken:
    with db.write() as tx:
        [token] = mint(tx, None, [request or TokenRequest(role=Role.OPERATOR)])
    return token


def issue_token(db: Database, market: Market, caller: Caller, request: TokenRequest) -> NewToken:
    with db.write() as tx:
        markets.lock_setup(tx, market.key, shared=True)
        if request.prosumer and prosumers.find(tx, market.key, request.prosumer) is None:
            raise InvalidError(f"prosumer: there is no member {quoted(request.prosumer)}")
        [token] = mint(tx, market.key, [request])
        audit.record(tx, market.key, caller, "token.issued", token.id, **dict(request))
    return token


def revoke_token(db: Database, market: Market, caller: Caller, token_id: str) -> None:
    with db.write() as tx:
        if _revoke(tx, market.key, token_id):
            audit.record(tx, market.key, caller, "token.revoked", token_id)


def revoke_host_token(db: Database, token_id: str) -> None:
    with db.write() as tx:
        _revoke(tx, None, token_id)


def list_tokens(
    db: Database, market: Market | None, prosumer: str | None, paging: Paging
) -> Page[TokenRecord]:
    """A market's tokens or, for None, the hosts'."""
    market_key = None if market is None else market.key
    with db.read() as tx:
        found = tokens.listing(tx, market_key, prosumer, paging.after(Id), paging.limit + 1)
    return paging.page(found, lambda token: token.id)


def mint(
    tx: Connection, market_key: int | None, requests: Sequence[TokenRequest]
) -> list[NewToken]:
    created_at = now().replace(microsecond=0)
    new = [
        NewToken(
            **dict(request),
            id=secrets.token_hex(8),
            token=f"fm_{secrets.token_urlsafe(32)}",
            created_at=created_at,
        )
        for request in requests
    ]
    tokens.add(tx, market_key, [(token, _hash(token.token)) for token in new])
    return new


def _revoke(tx: Connection, market_key: int | None, token_id: str) -> bool:
    token = tokens.find(tx, market_key, token_id)
    if token is None:
        raise NotFoundError(f"there is no token with the id {quoted(token_id)}")
    tokens.revoke(tx, token_id, now())
    return token.revoked_at is None


def _hash(secret: str) -> bytes:
    # A secret has 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode()).digest()
