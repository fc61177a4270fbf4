"""Members' readings, and those of the DSO's revenue meter."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BeforeValidator, Field

from app.api.bodies import LARGE_BYTES
from app.api.dependencies import Db, Start, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.billing.readings import Reading, ReadingBatch, RevenueReading
from app.community.roles import Role
from app.errors import TooLargeError
from app.fields import Document, Id
from app.market import metering
from app.market.metering import StoredRevenueReadings, Unmetered
from app.market.readings import StoredReadings, store_readings
from app.paging import Page

MOST_READINGS = 500_000

router = guarded_router("Readings")


def _within_limit(readings: object) -> object:
    if isinstance(readings, list) and len(readings) > MOST_READINGS:
        raise TooLargeError(
            f"readings: one request takes at most {MOST_READINGS:,}; send several, or upload a file"
        )
    return readings


_SOME = Field(min_length=1, max_length=MOST_READINGS, fail_fast=True)


class NewReadings(Document):
    readings: Annotated[list[Reading], _SOME, BeforeValidator(_within_limit)]


class NewRevenueReadings(Document):
    readings: Annotated[list[RevenueReading], _SOME, BeforeValidator(_within_limit)]


@router.post("/readings")
@allow(Role.DSO, body_limit=LARGE_BYTES)
def post_readings(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    body: NewReadings,
    force: Annotated[bool, Query(description="Accept readings above connection_kw")] = False,
    split_evenly: Annotated[
        bool, Query(description="Spread intervals longer than a period")
    ] = False,
    dry_run: Annotated[bool, Query(description="Check and count, and store nothing")] = False,
) -> StoredReadings:
    """All or nothing. Shorter intervals are summed, and a new value is a correction."""
    batch = ReadingBatch.from_readings(body.readings, market.grid.length)
    return store_readings(
        db, market, caller, [batch], force=force, split_evenly=split_evenly, dry_run=dry_run
    )


@router.get("/readings", response_model=Page[Reading])
@allow(Role.PROSUMER)
def list_readings(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    span: TheSpan,
    paging: ThePaging,
    prosumer: Id | None = None,
) -> Response:
    """The latest value of each period and member. A member gets its own."""
    member_id = caller.own_or(prosumer)
    return json_reply(metering.list_readings(db, market, span.start, span.end, member_id, paging))


@router.get("/periods/{start}/missing-readings")
@allow(Role.DSO)
def list_missing_readings(
    db: Db, market: TheMarket, start: Start, paging: ThePaging
) -> Page[Unmetered]:
    """The period's members that have no reading for it."""
    return metering.list_unmetered(db, market, start, paging)


@router.post("/revenue-readings")
@allow(Role.DSO, body_limit=LARGE_BYTES)
def post_revenue_readings(
    db: Db,
    market: TheMarket,
    caller: TheCaller,
    body: NewRevenueReadings,
    force: Annotated[
        bool, Query(description="Accept a net beyond the members' connections")
    ] = False,
) -> StoredRevenueReadings:
    """A period with one is billed on it, and the gap to the members' meters is shared as losses."""
    return metering.store_revenue_readings(db, market, caller, body.readings, force=force)


@router.get("/revenue-readings")
@allow(Role.DSO)
def list_revenue_readings(
    db: Db, market: TheMarket, span: TheSpan, paging: ThePaging
) -> Page[RevenueReading]:
    return metering.list_revenue_readings(db, market, span.start, span.end, paging)
