"""Limits and forecasts for a stretch of time."""

from fastapi import Response
from pydantic import Field

from app.api.bodies import LARGE_BYTES
from app.api.dependencies import Db, PathId, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.community.limits import Limit, PostedLimit
from app.community.roles import Role
from app.fields import Document
from app.market import limits
from app.market.limits import PostedLimits
from app.paging import Page

router = guarded_router("Limits")


class NewLimits(Document):
    limits: list[Limit] = Field(min_length=1, fail_fast=True)


@router.post("/limits", response_model=PostedLimits)
@allow(Role.DSO, body_limit=LARGE_BYTES)
def post_limits(db: Db, market: TheMarket, caller: TheCaller, body: NewLimits) -> Response:
    """Of overlapping limits, the network's own among them, the tightest holds.

    Of forecasts (slack voltage, background load) the latest holds.
    """
    return json_reply(limits.post_limits(db, market, caller, body.limits))


@router.get("/limits", response_model=Page[PostedLimit])
@allow(Role.DSO)
def list_limits(db: Db, market: TheMarket, span: TheSpan, paging: ThePaging) -> Response:
    return json_reply(limits.list_limits(db, market, span.start, span.end, paging))


@router.delete("/limits/{id}", status_code=204)
@allow(Role.DSO)
def withdraw_limit(db: Db, market: TheMarket, caller: TheCaller, id: PathId) -> None:
    """What the DSO posted, only the DSO withdraws."""
    limits.withdraw_limit(db, market, caller, id)
