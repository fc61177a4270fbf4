"""Reading settlements back, as each role may see them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.billing.lines import Column, allocation
from app.billing.money import MILLION, format_amount
from app.billing.statements import Amount
from app.billing.versions import Balance, QueuedPeriod, SettledPeriod, balance_of
from app.community.market import Market
from app.community.members import Roster
from app.community.roles import Caller, Role
from app.errors import NotFoundError
from app.fields import Time
from app.market.results import require_cleared
from app.market.statements import require_account
from app.paging import Page, Paging
from app.periods import format_time
from app.storage import (
    clearings,
    records,
    settlement_lines,
    settlement_queue,
    settlements,
    snapshots,
)
from app.storage.database import Database
from app.storage.records import MEMBERS

Version = Annotated[int, Field(ge=1, lt=2**31 - 1)]

_PRICE = (MEMBERS.layout.names or ()).index("price")


class Line(BaseModel):
    """payment = charge − allocation + losses."""

    prosumer: str
    bus: str
    import_kwh: float
    export_kwh: float
    net_kwh: float
    cleared_kwh: float = Field(description="The net that its bid promised at this price")
    community_kwh: float
    price: float
    charge: Amount
    allocation: Amount
    losses: Amount
    payment: Amount
    standalone_bill: Amount
    estimated: bool = Field(description="There was no reading")
    above_envelope: bool = Field(description="The net is past its import or export limit")
    no_bid: bool = Field(description="It had neither a bid nor a standing bid")


class DatedLine(Line):
    start: datetime
    end: datetime


def get_settlement(
    db: Database, market: Market, caller: Caller, start: datetime, version: int | None = None
) -> dict[str, Any]:
    """The totals and the caller's lines, as plain values: there may be 200,000 lines."""
    with db.read() as tx:
        settled = _require_version(tx, market, start, version)
        roster = snapshots.roster(tx, require_cleared(tx, market, start).roster_digest)
        prices = _prices_seen_by(tx, market, caller, start, roster)
        keys = np.array([roster.keys[position] for position in prices], np.int64)
        stored = settlement_lines.of_version(tx, market.key, start, settled.version, keys)
    by_key = {line[Column.MEMBER]: line for line in stored}
    lines = [_line(roster, n, price, by_key[roster.keys[n]]) for n, price in prices.items()]
    return settled.model_dump() | {"lines": lines}


def list_versions(
    db: Database, market: Market, start: datetime, paging: Paging
) -> Page[SettledPeriod]:
    first = (paging.after(Version) or 0) + 1
    with db.read() as tx:
        found = settlements.versions(tx, market.key, start, first, paging.limit + 1)
    return paging.page(found, lambda each: each.version)


def list_settlements(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging
) -> Page[SettledPeriod]:
    with db.read() as tx:
        found = list(
            settlements.latest(tx, market.key, paging.after(Time) or start, end, paging.limit + 1)
        )
    return paging.page(found, lambda each: each.end)


def get_balance(db: Database, market: Market, start: datetime, end: datetime) -> Balance:
    with db.read() as tx:
        return balance_of(settlements.latest(tx, market.key, start, end))


def list_unsettled(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging
) -> Page[QueuedPeriod]:
    with db.read() as tx:
        found = settlement_queue.between(
            tx, market.key, paging.after(Time) or start, end, paging.limit + 1
        )
    return paging.page(found, lambda each: each.end)


def list_lines(
    db: Database, market: Market, member_id: str, start: datetime, end: datetime, paging: Paging
) -> Page[DatedLine]:
    """One member's line in the latest version of each period."""
    with db.read() as tx:
        key = require_account(tx, market, member_id).key
        start = paging.after(Time) or start
        lines = settlement_lines.of_member(tx, market.key, start, end, key, paging.limit + 1)
        if not lines:
            return Page(items=[])
        periods = clearings.between(tx, market.key, min(lines), max(lines) + market.grid.length)
        rosters = {
            p.start: snapshots.roster(tx, p.roster_digest) for p in periods if p.start in lines
        }
        positions = {period: roster.position[member_id] for period, roster in rosters.items()}
        priced = records.read_one_each(tx, market.key, MEMBERS, positions)
    found = [
        DatedLine(
            start=period,
            end=period + market.grid.length,
            **_line(roster, positions[period], priced[period][_PRICE], lines[period]),
        )
        for period, roster in rosters.items()
    ]
    return paging.page(found, lambda line: line.end)


def _require_version(
    tx: Connection, market: Market, start: datetime, version: int | None
) -> SettledPeriod:
    found = list(settlements.latest(tx, market.key, start, start + market.grid.length, 1))
    if not found:
        raise NotFoundError(f"the period {format_time(start)} is not settled yet")
    if version is None or version == found[0].version:
        return found[0]
    if version > found[0].version:
        raise NotFoundError(f"there is no version {version}; the latest is {found[0].version}")
    return settlements.versions(tx, market.key, start, version, 1)[0]


def _prices_seen_by(
    tx: Connection, market: Market, caller: Caller, start: datetime, roster: Roster
) -> dict[int, float]:
    """The price of each line that the caller may see, by position in the roster."""
    if caller.role is Role.OPERATOR:
        return dict(enumerate(records.read(tx, market.key, MEMBERS, start)["price"].tolist()))
    if caller.prosumer is None or caller.prosumer not in roster.position:
        return {}
    own = roster.position[caller.prosumer]
    return {own: records.read_one_each(tx, market.key, MEMBERS, {start: own})[start][_PRICE]}


def _line(roster: Roster, position: int, price: float, line: Sequence[int]) -> dict[str, Any]:
    return {
        "prosumer": roster.ids[position],
        "bus": roster.buses[position],
        "import_kwh": line[Column.IMPORT_MWH] / MILLION,
        "export_kwh": line[Column.EXPORT_MWH] / MILLION,
        "net_kwh": (line[Column.IMPORT_MWH] - line[Column.EXPORT_MWH]) / MILLION,
        "cleared_kwh": line[Column.CLEARED_MWH] / MILLION,
        "community_kwh": line[Column.COMMUNITY_MWH] / MILLION,
        "price": price,
        "charge": format_amount(line[Column.CHARGE]),
        "allocation": format_amount(allocation(line)),
        "losses": format_amount(line[Column.LOSSES]),
        "payment": format_amount(line[Column.PAYMENT]),
        "standalone_bill": format_amount(line[Column.STANDALONE_BILL]),
        "estimated": bool(line[Column.ESTIMATED]),
        "above_envelope": bool(line[Column.ABOVE_ENVELOPE]),
        "no_bid": bool(line[Column.NO_BID]),
    }
