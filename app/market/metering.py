"""Reading meters' values back, who has none, and the DSO's revenue meter."""

from collections.abc import Collection, Sequence
from datetime import datetime

import numpy as np
from pydantic import BaseModel
from sqlalchemy import Connection

from app.billing.readings import Reading, RevenueReading
from app.community.market import Market
from app.community.roles import Caller
from app.errors import InvalidError
from app.fields import Id, Time
from app.market.readings import lock_for_readings, shown_reading
from app.market.statements import MemberKey, require_account
from app.paging import Page, Paging
from app.periods import format_time
from app.storage import (
    accounts,
    audit,
    clearings,
    prosumers,
    readings,
    revenue_readings,
    settlement_queue,
    snapshots,
)
from app.storage.database import Database
from app.storage.readings import ABSENT, UNMETERED

_READINGS_IN_AN_AUDIT_ENTRY = 100
_NAMED_IN_A_MESSAGE = 5


class Unmetered(BaseModel):
    prosumer: str
    meter_id: str | None


class StoredRevenueReadings(BaseModel):
    new: int
    corrected: int
    unchanged: int


def list_readings(
    db: Database,
    market: Market,
    start: datetime,
    end: datetime,
    member_id: str | None,
    paging: Paging,
) -> Page[Reading]:
    after = paging.after(tuple[Time, MemberKey])
    with db.read() as tx:
        if member_id is not None:
            require_account(tx, market, member_id)
        rows = readings.listing(tx, market.key, member_id, start, end, after, paging.limit + 1)
    keys = {name: key for _, key, name, *_ in rows}
    found = [shown_reading(market, name, period, *energy) for period, _, name, *energy in rows]
    return paging.page(found, lambda each: (each.start, keys[each.prosumer]))


def list_unmetered(
    db: Database, market: Market, start: datetime, paging: Paging
) -> Page[Unmetered]:
    """The members of a period that have no reading for it, in the order of their ids."""
    after = paging.after(Id) or ""
    with db.read() as tx:
        if cleared := clearings.find(tx, market.key, start):
            roster = snapshots.roster(tx, cleared.roster_digest)
            keys = dict(zip(roster.ids, roster.keys, strict=True))
        else:
            keys = {row.id: row.key for row in prosumers.taking_part(tx, market.key, start)}
        metered = readings.of_periods(tx, market.key, [start]).get(start, UNMETERED)
        import_mwh, _ = metered.of(np.array(list(keys.values()), np.int64)).tolist()
        ids = [
            name
            for name, mwh in zip(keys, import_mwh, strict=True)
            if mwh == ABSENT and name > after
        ]
        members = accounts.having(tx, market.key, "id", ids[: paging.limit + 1])
        found = [Unmetered(prosumer=each.id, meter_id=each.meter_id) for each in members]
    return paging.page(sorted(found, key=lambda each: each.prosumer), lambda each: each.prosumer)


def store_revenue_readings(
    db: Database,
    market: Market,
    caller: Caller,
    given: Sequence[RevenueReading],
    *,
    force: bool = False,
) -> StoredRevenueReadings:
    """All or nothing. A new value for a period is a correction."""
    by_start = _by_start(market, given)
    with db.write() as tx:
        lock_for_readings(tx, market)
        if not force:
            _require_plausible(tx, market, by_start.values())
        span = min(by_start), max(by_start) + market.grid.length
        before = revenue_readings.between(tx, market.key, *span)
        changed = [
            each for start, each in by_start.items() if dict(before.get(start, ())) != dict(each)
        ]
        corrected = [before[each.start] for each in changed if each.start in before]
        stored = StoredRevenueReadings(
            new=len(changed) - len(corrected),
            corrected=len(corrected),
            unchanged=len(by_start) - len(changed),
        )
        if changed:
            revenue_readings.put(tx, market.key, changed)
            settlement_queue.reopen(tx, market.key, [each.start.timestamp() for each in changed])
            action = "revenue_readings.corrected" if corrected else "revenue_readings.posted"
            shown = slice(_READINGS_IN_AN_AUDIT_ENTRY)
            detail = {**dict(stored), "readings": changed[shown], "replaced": corrected[shown]}
            audit.record(tx, market.key, caller, action, **detail, force=force)
    return stored


def list_revenue_readings(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging
) -> Page[RevenueReading]:
    with db.read() as tx:
        found = revenue_readings.between(
            tx, market.key, paging.after(Time) or start, end, paging.limit + 1
        )
    length = market.grid.length
    shown = [each.model_copy(update={"end": each.start + length}) for each in found.values()]
    return paging.page(shown, lambda each: each.start + length)


def _require_plausible(tx: Connection, market: Market, given: Collection[RevenueReading]) -> None:
    """The members are billed on it, so a slip of unit must not pass."""
    most_kwh = (
        accounts.total_connection_kw(tx, market.key, market.connection_kw) * market.grid.hours
    )
    beyond = [each for each in given if round(abs(each.members_net_kwh) - most_kwh, 6) > 0]
    if beyond:
        named = [
            f"{format_time(each.start)} has {each.members_net_kwh:,.10g} kWh"
            for each in beyond[:_NAMED_IN_A_MESSAGE]
        ]
        if more := len(beyond) - len(named):
            named.append(f"and {more:,} more")
        raise InvalidError(
            f"revenue readings whose net less non_member_kwh is beyond the {most_kwh:,.10g} kWh "
            f"that the members' connection_kw can carry in a period: {'; '.join(named)}. Check "
            "their unit and non_member_kwh; if they are right, send them with force=true"
        )


def _by_start(market: Market, given: Sequence[RevenueReading]) -> dict[datetime, RevenueReading]:
    by_start: dict[datetime, RevenueReading] = {}
    for position, each in enumerate(given):
        market.grid.require_boundary(each.start, f"readings[{position}].start")
        if each.end not in (None, end := each.start + market.grid.length):
            raise InvalidError(
                f"readings[{position}].end: a revenue reading covers one period, "
                f"and this one ends at {format_time(end)}"
            )
        reading = each if each.end is None else each.model_copy(update={"end": None})
        if dict(by_start.setdefault(each.start, reading)) != dict(reading):
            raise InvalidError(
                f"readings[{position}]: two different readings cover {format_time(each.start)}; "
                "keep the right one"
            )
    return by_start
