"""Queries, bids and standing bids."""

from typing import Annotated

from fastapi import Query as QueryParameter
from fastapi import Response
from pydantic import Discriminator, RootModel, Tag

from app.api.bodies import BID_BYTES
from app.api.dependencies import Db, PathId, Start, TheCaller, TheMarket, ThePaging
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.community.roles import Role
from app.market import bidding, progress
from app.market.bidding import HourlyBids, Query
from app.market.progress import Bidder
from app.paging import Page
from app.pricing.bids import Bid

router = guarded_router("Bids")


def _form_of(value: object) -> str:
    is_hourly = isinstance(value, HourlyBids) or (isinstance(value, dict) and "by_hour" in value)
    return "hourly" if is_hourly else "bid"


class StandingBid(RootModel[Bid | HourlyBids]):
    root: Annotated[
        Annotated[Bid, Tag("bid")] | Annotated[HourlyBids, Tag("hourly")], Discriminator(_form_of)
    ]


@router.get("/periods/{start}/queries/{prosumer}")
@allow(Role.PROSUMER)
def get_query(db: Db, market: TheMarket, start: Start, prosumer: PathId) -> Query:
    """The prices to answer for, old and new, and the envelope that the home must keep to."""
    return bidding.get_query(db, market, start, prosumer)


@router.put("/periods/{start}/bids/{prosumer}", response_model=Bid)
@allow(Role.PROSUMER, body_limit=BID_BYTES)
def put_bid(
    db: Db, market: TheMarket, caller: TheCaller, start: Start, prosumer: PathId, bid: Bid
) -> Response:
    """It replaces the member's earlier bid whole. 409 once the period is closed."""
    bidding.put_bid(db, market, caller, start, prosumer, bid)
    return json_reply(bid)


@router.get("/periods/{start}/bids/{prosumer}")
@allow(Role.PROSUMER)
def get_bid(db: Db, market: TheMarket, caller: TheCaller, start: Start, prosumer: PathId) -> Bid:
    """Any token but the one that wrote it gets the devices summed into one, `total`."""
    return bidding.get_bid(db, market, caller, start, prosumer)


@router.get("/periods/{start}/bids")
@allow()
def list_bidders(
    db: Db,
    market: TheMarket,
    start: Start,
    paging: ThePaging,
    missing: Annotated[bool, QueryParameter(description="Only those with no bid")] = False,
) -> Page[Bidder]:
    """Who has bid, and what stands in for the others."""
    return progress.list_bidders(db, market, start, missing, paging)


@router.put("/prosumers/{prosumer}/standing-bid")
@allow(Role.PROSUMER)
def put_standing_bid(
    db: Db, market: TheMarket, caller: TheCaller, prosumer: PathId, standing: StandingBid
) -> StandingBid:
    """For every period that has no other bid: one bid, or one for each local hour."""
    bidding.put_standing_bid(db, market, caller, prosumer, standing.root)
    return standing


@router.get("/prosumers/{prosumer}/standing-bid")
@allow(Role.PROSUMER)
def get_standing_bid(db: Db, market: TheMarket, caller: TheCaller, prosumer: PathId) -> StandingBid:
    return StandingBid.model_construct(bidding.get_standing_bid(db, market, caller, prosumer))


@router.delete("/prosumers/{prosumer}/standing-bid", status_code=204)
@allow(Role.PROSUMER)
def withdraw_standing_bid(db: Db, market: TheMarket, prosumer: PathId) -> None:
    bidding.withdraw_standing_bid(db, market, prosumer)
