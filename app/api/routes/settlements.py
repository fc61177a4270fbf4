"""Settling periods, and reading their versions and lines."""

from typing import Annotated, Self

from fastapi import Query, Response
from pydantic import Field, model_validator

from app.api.dependencies import Db, PathId, Start, TheCaller, TheMarket, ThePaging, TheSpan
from app.api.guard import allow, guarded_router
from app.api.replies import json_reply
from app.billing.missed_bids import MissedBids
from app.billing.versions import Balance, QueuedPeriod, SettledPeriod
from app.community.roles import Role
from app.errors import InvalidError
from app.fields import LARGEST_QUANTITY, Document, Flag, Time
from app.market import ledger, settlements, statements
from app.market.ledger import DatedLine, Line, Version
from app.market.settlements import SettledRange
from app.paging import Page

router = guarded_router("Settlements")
SETTLEMENT = "/periods/{start}/settlement"


class SettleOptions(Document):
    estimate_missing: Flag = Field(False, description="From a week before, else as zero")


class SettleRange(SettleOptions):
    start: Time
    end: Time

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise InvalidError("end must be after start")
        return self


class PeriodSettlement(SettledPeriod):
    lines: list[Line] = Field(description="All for the operator; a member's own; none for a viewer")


@router.post(SETTLEMENT, response_model=PeriodSettlement)
@allow()
def settle_period(
    db: Db, market: TheMarket, caller: TheCaller, start: Start, options: SettleOptions | None = None
) -> Response:
    """Makes a new version if readings or rates have changed, and else returns the latest."""
    estimate_missing = options is not None and options.estimate_missing
    settled = settlements.settle_period(db, market, start, estimate_missing=estimate_missing)
    return json_reply(ledger.get_settlement(db, market, caller, start, settled.version))


@router.get(SETTLEMENT, response_model=PeriodSettlement)
@allow(Role.PROSUMER, Role.VIEWER)
def get_settlement(
    db: Db, market: TheMarket, caller: TheCaller, start: Start, version: Version | None = None
) -> Response:
    """The latest version, or the one that is named."""
    return json_reply(ledger.get_settlement(db, market, caller, start, version))


@router.get(SETTLEMENT + "/versions")
@allow(Role.PROSUMER, Role.VIEWER)
def list_versions(
    db: Db, market: TheMarket, start: Start, paging: ThePaging
) -> Page[SettledPeriod]:
    """The totals of every version, each with what changed."""
    return ledger.list_versions(db, market, start, paging)


@router.post("/settlements")
@allow()
def settle_range(db: Db, market: TheMarket, body: SettleRange) -> SettledRange:
    """Settles every cleared period of a range that has its readings, and names the others."""
    return settlements.settle_range(
        db, market, body.start, body.end, estimate_missing=body.estimate_missing
    )


@router.get("/settlements")
@allow(Role.PROSUMER, Role.VIEWER)
def list_settlements(
    db: Db, market: TheMarket, span: TheSpan, paging: ThePaging
) -> Page[SettledPeriod]:
    """The totals of the latest version of each settled period."""
    return ledger.list_settlements(db, market, span.start, span.end, paging)


@router.get("/balance")
@allow(Role.PROSUMER, Role.VIEWER)
def get_balance(db: Db, market: TheMarket, span: TheSpan) -> Balance:
    """The NEM bill, the members' payments and the operator's balance over a range."""
    return ledger.get_balance(db, market, span.start, span.end)


@router.get("/unsettled-periods")
@allow()
def list_unsettled(
    db: Db, market: TheMarket, span: TheSpan, paging: ThePaging
) -> Page[QueuedPeriod]:
    """The cleared periods that were never settled, or whose input has changed since."""
    return ledger.list_unsettled(db, market, span.start, span.end, paging)


@router.get("/prosumers/{prosumer}/lines")
@allow(Role.PROSUMER)
def list_lines(
    db: Db, market: TheMarket, prosumer: PathId, span: TheSpan, paging: ThePaging
) -> Page[DatedLine]:
    """What a statement sums: the member's line in the latest version of each period."""
    return ledger.list_lines(db, market, prosumer, span.start, span.end, paging)


@router.get("/missed-bids")
@allow()
def list_missed_bids(
    db: Db,
    market: TheMarket,
    span: TheSpan,
    paging: ThePaging,
    tolerance: Annotated[float, Query(ge=0, le=100, description="Of the cleared net")] = 0.25,
    tolerance_kwh: Annotated[float, Query(ge=0, le=LARGEST_QUANTITY)] = 0.1,
) -> Page[MissedBids]:
    """Members with no bid, or further from it than both tolerances. The most often come first."""
    return statements.list_missed_bids(
        db, market, span.start, span.end, paging, tolerance=tolerance, tolerance_kwh=tolerance_kwh
    )
