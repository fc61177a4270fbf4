"""A market's tokens."""

from pydantic import Field

from app.api.dependencies import Db, PathId, TheCaller, TheMarket, ThePaging
from app.api.guard import allow, guarded_router
from app.fields import Id
from app.market import tokens
from app.market.tokens import NewToken, TokenRequest
from app.paging import Page
from app.storage.tokens import TokenRecord

router = guarded_router("Tokens")


class IssuedToken(TokenRecord):
    token: str | None = Field(description="Shown once: null when an Idempotency-Key replays it")


@router.post("/tokens", status_code=201, response_model=IssuedToken)
@allow()
def issue_token(db: Db, market: TheMarket, caller: TheCaller, request: TokenRequest) -> NewToken:
    return tokens.issue_token(db, market, caller, request)


@router.get("/tokens")
@allow()
def list_tokens(
    db: Db, market: TheMarket, paging: ThePaging, prosumer: Id | None = None
) -> Page[TokenRecord]:
    return tokens.list_tokens(db, market, prosumer, paging)


@router.delete("/tokens/{id}", status_code=204)
@allow()
def revoke_token(db: Db, market: TheMarket, caller: TheCaller, id: PathId) -> None:
    tokens.revoke_token(db, market, caller, id)
