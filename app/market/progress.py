"""Where a period stands, and who has yet to bid in it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.community.clearing import BidSource
from app.community.market import Market
from app.fields import Id
from app.market.problems import member_curves
from app.paging import Page, Paging
from app.periods import now
from app.storage import bidding, clearings, prosumers, records, snapshots
from app.storage.database import Database

SourceName = Literal["own", "standing", "metered", "zero"]


class PeriodState(BaseModel):
    start: datetime
    end: datetime
    state: Literal["open", "closed", "cleared"]
    round: int
    gate_at: datetime | None = Field(description="When bids close; null with no schedule")


class Bidder(BaseModel):
    prosumer: str
    source: SourceName = Field(description="Its own bid, or what stands in for one")


def period_state(db: Database, market: Market, start: datetime) -> PeriodState:
    gate_at = market.schedule and market.schedule.gate(start)
    with db.read() as tx:
        cleared = clearings.find(tx, market.key, start)
        is_closed = bidding.is_closed(tx, market.key, start) or (gate_at and now() >= gate_at)
        return PeriodState(
            start=start,
            end=start + market.grid.length,
            state="cleared" if cleared else "closed" if is_closed else "open",
            round=cleared.rounds if cleared else bidding.current_round(tx, market.key, start),
            gate_at=gate_at,
        )


def list_bidders(
    db: Database, market: Market, start: datetime, only_missing: bool, paging: Paging
) -> Page[Bidder]:
    """What each member was cleared on or, before the clearing, would be."""
    with db.read() as tx:
        if cleared := clearings.find(tx, market.key, start):
            member_ids = snapshots.roster(tx, cleared.roster_digest).ids
            sources = records.read(tx, market.key, records.MEMBERS, start)["source"]
        else:
            member_ids = [row.id for row in prosumers.taking_part(tx, market.key, start)]
            _, sources = member_curves(tx, market, start, member_ids)
    after = paging.after(Id) or ""
    wanted = [
        (member_id, source)
        for member_id, source in zip(member_ids, sources.tolist(), strict=True)
        if member_id > after and not (only_missing and source == BidSource.OWN)
    ]
    bidders = [
        Bidder.model_validate({"prosumer": member_id, "source": BidSource(source).name.lower()})
        for member_id, source in wanted[: paging.limit + 1]
    ]
    return paging.page(bidders, lambda bidder: bidder.prosumer)
