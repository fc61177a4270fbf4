"""Posting and withdrawing the limits and forecasts that hold for a stretch of time."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.community.bands import contradiction
from app.community.limits import Limit, PostedLimit
from app.community.market import Market
from app.community.roles import Caller, Role
from app.errors import ForbiddenError, InvalidError, NotFoundError, quoted
from app.grid.network import Network
from app.market.networks import require_network
from app.paging import Page, Paging, RowKey
from app.storage import audit, bidding, limits, markets, prosumers, snapshots
from app.storage.database import Database

_LIMITS_IN_AN_AUDIT_ENTRY = 100


class PostedLimits(BaseModel):
    items: list[PostedLimit]
    cleared_periods: list[datetime] = Field(
        description="Periods that these limits come too late for: their prices are final"
    )


def post_limits(db: Database, market: Market, caller: Caller, new: Sequence[Limit]) -> PostedLimits:
    for position, limit in enumerate(new):
        market.grid.require_boundary(limit.start, f"limits[{position}].start")
        market.grid.require_boundary(limit.end, f"limits[{position}].end")
    start, end = min(limit.start for limit in new), max(limit.end for limit in new)
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        network = snapshots.network(tx, require_network(tx, market).digest)
        _require_targets(tx, market, network, new)
        posted = limits.add(tx, market.key, new, caller.role)
        if cause := contradiction(network, limits.on_network(tx, market.key, start, end)):
            raise InvalidError(f"limits: {cause}")
        shown = [each.model_dump(exclude_none=True) for each in posted[:_LIMITS_IN_AN_AUDIT_ENTRY]]
        audit.record(tx, market.key, caller, "limits.posted", count=len(posted), limits=shown)
        closed = bidding.closed_between(tx, market.key, start, end)
    return PostedLimits.model_construct(items=posted, cleared_periods=_covered(closed, new))


def list_limits(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging
) -> Page[PostedLimit]:
    with db.read() as tx:
        found = limits.listing(tx, market.key, start, end, paging.after(RowKey), paging.limit + 1)
    page = paging.page(found, lambda numbered: numbered[0])
    return Page.model_construct(items=[limit for _, limit in page.items], next=page.next)


def withdraw_limit(db: Database, market: Market, caller: Caller, limit_id: str) -> None:
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        limit = limits.find(tx, market.key, limit_id)
        if limit is None:
            raise NotFoundError(f"there is no limit {quoted(limit_id)}")
        if limit.posted_by is Role.DSO and caller.role is not Role.DSO:
            raise ForbiddenError("the DSO posted this limit, and only the DSO may withdraw it")
        limits.delete(tx, market.key, limit_id)
        detail = limit.model_dump(exclude_none=True)
        audit.record(tx, market.key, caller, "limits.withdrawn", limit_id, **detail)


def _require_targets(
    tx: Connection, market: Market, network: Network, new: Sequence[Limit]
) -> None:
    named_members = {limit.prosumer for limit in new if limit.prosumer is not None}
    known = {
        "bus": {bus.id for bus in network.buses},
        "line": {line.id for line in network.lines},
        "prosumer": {each.id for each in prosumers.having(tx, market.key, "id", named_members)},
    }
    for position, limit in enumerate(new):
        kind, name = limit.target
        if name is not None and name not in known[kind]:
            raise InvalidError(f"limits[{position}].{kind}: there is no {kind} {quoted(name)}")


def _covered(starts: Sequence[datetime], new: Sequence[Limit]) -> list[datetime]:
    """Those of `starts` at which more limits have begun than have ended."""
    moments = [start.timestamp() for start in starts]
    begun = np.searchsorted(sorted(limit.start.timestamp() for limit in new), moments, "right")
    ended = np.searchsorted(sorted(limit.end.timestamp() for limit in new), moments, "right")
    return [start for start, is_covered in zip(starts, begun > ended, strict=True) if is_covered]
