"""Markets, and the trail of changes to them."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field

from app.api.changes import changes_to, given
from app.api.dependencies import Db, TheCaller, TheMarket, ThePaging
from app.api.guard import EVERYONE, allow, guarded_router
from app.community.market import Market, MarketTerms
from app.community.roles import Role
from app.fields import Id
from app.market import markets
from app.market.clock_status import clock_status
from app.paging import Page, Paging
from app.storage.audit import AuditEntry

router = guarded_router("Markets", prefix="/v1")

MarketChanges = changes_to(MarketTerms)


class Identity(BaseModel):
    token_id: str
    role: Role
    market: str | None
    prosumer: str | None


class WatchedMarket(MarketTerms):
    clock_problem: str | None = Field(
        None,
        exclude_if=lambda problem: problem is None,
        description="For the operator and the DSO, while there is one; `/clock` lists them all",
    )


@router.get("/me")
@allow(*EVERYONE)
def who_am_i(db: Db, caller: TheCaller) -> Identity:
    """What this token is. A host's has no market."""
    own = None if caller.is_host else markets.list_markets(db, caller, Paging()).items[0].id
    return Identity(
        token_id=caller.token_id, role=caller.role, market=own, prosumer=caller.prosumer
    )


@router.post("/markets", status_code=201, responses={200: {"model": Market}})
@allow()
def open_market(db: Db, caller: TheCaller, terms: MarketTerms, response: Response) -> Market:
    """Needs a host's token. The same terms again are answered with 200."""
    market, is_new = markets.open_market(db, caller, terms)
    response.status_code = 201 if is_new else 200
    return market


@router.get("/markets")
@allow(*EVERYONE)
def list_markets(db: Db, caller: TheCaller, paging: ThePaging) -> Page[Market]:
    """The markets that this token opens."""
    return markets.list_markets(db, caller, paging)


@router.get("/markets/{market}")
@allow(*EVERYONE)
def get_market(db: Db, market: TheMarket, caller: TheCaller) -> WatchedMarket:
    is_watched = market.schedule is not None and caller.sees_the_grid
    problems = clock_status(db, market).problems if is_watched else []
    first = problems[0].detail if problems else None
    return WatchedMarket(**dict(market.terms), clock_problem=first)


@router.patch("/markets/{market}")
@allow()
def change_market(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    changes: MarketChanges,  # type: ignore[valid-type]
) -> Market:
    """The period's length, the time zone and the currency are fixed from the first clearing."""
    return markets.change_market(db, market, caller, given(changes))


@router.get("/markets/{market}/audit")
@allow()
def list_changes(
    db: Db,
    market: TheMarket,
    paging: ThePaging,
    action: Annotated[Id | None, Query(description="Such as `network` or `rates.posted`")] = None,
) -> Page[AuditEntry]:
    """Who changed what, oldest first."""
    return markets.list_changes(db, market, action, paging)
