"""Members joining, changing and leaving."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pydantic import Field
from sqlalchemy import Connection

from app.community.market import Market
from app.community.members import Prosumer
from app.community.roles import Caller, Role
from app.documents import changed
from app.errors import ConflictError, InvalidError, NotFoundError, TooLargeError, quoted
from app.fields import Id
from app.market.networks import require_network
from app.market.tokens import TokenRequest, mint
from app.paging import Page, Paging
from app.periods import now
from app.pricing.case import MOST_PROSUMERS
from app.storage import (
    audit,
    bidding,
    bids,
    markets,
    prosumers,
    readings,
    snapshots,
    timetables,
    tokens,
)
from app.storage.database import Database


class Registered(Prosumer):
    token: str | None = Field(None, description="Shown once: null if it was a member already")


def register_prosumers(
    db: Database,
    market: Market,
    caller: Caller,
    members: Sequence[Prosumer],
    *,
    dry_run: bool = False,
) -> list[Registered]:
    """All or nothing. One who is a member already, with the same details, stays as it is."""
    _require_distinct(members)
    with db.write(dry_run=dry_run) as tx:
        markets.lock_setup(tx, market.key)
        new = _not_yet_members(tx, market, members)
        if prosumers.count(tx, market.key) + len(new) > MOST_PROSUMERS:
            raise TooLargeError(f"a market has at most {MOST_PROSUMERS:,} prosumers")
        _require_buses(tx, market, new)
        _require_free_meters(tx, market, new)
        prosumers.add(tx, market.key, new)
        requests = [TokenRequest(role=Role.PROSUMER, prosumer=member.id) for member in new]
        secrets = {token.prosumer: token.token for token in mint(tx, market.key, requests)}
        details = {member.id: member.model_dump(exclude_none=True) for member in new}
        audit.record_each(tx, market.key, caller, "prosumer.registered", details)
    return [
        Registered.model_construct(
            **dict(member), token=None if dry_run else secrets.get(member.id)
        )
        for member in members
    ]


def get_prosumer(db: Database, market: Market, member_id: str) -> Prosumer:
    with db.read() as tx:
        return require_prosumer(tx, market, member_id)


def list_prosumers(db: Database, market: Market, paging: Paging) -> Page[Prosumer]:
    with db.read() as tx:
        members = prosumers.listing(tx, market.key, paging.after(Id), paging.limit + 1)
    return paging.page(members, lambda member: member.id)


def change_prosumer(
    db: Database, market: Market, caller: Caller, member_id: str, changes: Mapping[str, Any]
) -> Prosumer:
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        before = require_prosumer(tx, market, member_id)
        member = changed(before, changes)
        if member.id != member_id:
            raise InvalidError("id: a prosumer keeps its id")
        if member.bus != before.bus or member.left_at is None:
            _require_buses(tx, market, [member])
        _require_free_meters(tx, market, [member])
        differences = {field: value for field, value in member if value != getattr(before, field)}
        if differences:
            prosumers.replace(tx, market.key, member)
            timetables.wake(tx, market.key)
            audit.record(tx, market.key, caller, "prosumer.changed", member_id, **differences)
        return require_prosumer(tx, market, member_id)


def remove_prosumer(db: Database, market: Market, caller: Caller, member_id: str) -> None:
    """It leaves where its history ends. With no history, it is erased."""
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        member = require_prosumer(tx, market, member_id)
        left_at = _end_of_history(tx, market, member_id)
        if left_at is None:
            _erase(tx, market, member_id)
            audit.record(tx, market.key, caller, "prosumer.erased", member_id)
            return
        left_at = max(left_at, member.joined_at or left_at)
        if member.left_at is None or left_at < member.left_at:
            prosumers.replace(tx, market.key, member.model_copy(update={"left_at": left_at}))
            bids.put_standing(tx, market.key, member_id, {})
            timetables.wake(tx, market.key)
            audit.record(tx, market.key, caller, "prosumer.left", member_id, left_at=left_at)


def require_prosumer(tx: Connection, market: Market, member_id: str) -> Prosumer:
    member = prosumers.find(tx, market.key, member_id)
    if member is None:
        raise NotFoundError(f"there is no prosumer {quoted(member_id)}")
    return member


def _end_of_history(tx: Connection, market: Market, member_id: str) -> datetime | None:
    """After the last period cleared and the member's last reading, so that all of it is billed."""
    last_closed = bidding.last_closed(tx, market.key)
    if last_closed is not None and market.schedule is None:
        last_closed = min(last_closed, market.grid.floor(now()))  # it may clear years ahead
    starts = [
        start for start in (last_closed, readings.last_start(tx, market.key, member_id)) if start
    ]
    return max(starts) + market.grid.length if starts else None


def _erase(tx: Connection, market: Market, member_id: str) -> None:
    """Its limits stay, since they may be the DSO's, and hold for whoever takes the id next."""
    tokens.revoke_members(tx, market.key, member_id, now())
    bids.delete_members(tx, market.key, member_id)
    prosumers.delete(tx, market.key, member_id)


def _require_distinct(members: Sequence[Prosumer]) -> None:
    for member_id, times in Counter(member.id for member in members).items():
        if times > 1:
            raise InvalidError(f"prosumer {quoted(member_id)} is listed {times} times")


def _not_yet_members(tx: Connection, market: Market, members: Sequence[Prosumer]) -> list[Prosumer]:
    wanted = {member.id: member for member in members}
    for stored in prosumers.having(tx, market.key, "id", wanted):
        given = wanted.pop(stored.id)
        if differing := [field for field, value in given if value != getattr(stored, field)]:
            raise ConflictError(
                f"prosumer {quoted(stored.id)} exists, with another {differing[0]}; "
                "use PATCH to change it"
            )
    return list(wanted.values())


def _require_buses(tx: Connection, market: Market, members: Sequence[Prosumer]) -> None:
    known = snapshots.feeder(tx, require_network(tx, market).digest).bus_index
    for member in members:
        if member.bus not in known:
            raise InvalidError(
                f"bus: the network has no bus {quoted(member.bus)} for prosumer {quoted(member.id)}"
            )


def _require_free_meters(tx: Connection, market: Market, members: Sequence[Prosumer]) -> None:
    """A meter's number must lead to one member, or a file's readings could go to another."""
    metered = [member for member in members if member.meter_id is not None]
    meter_ids = {member.meter_id for member in metered if member.meter_id is not None}
    stored = prosumers.having(tx, market.key, "meter_id", meter_ids)
    owners = {member.meter_id: member.id for member in stored}
    for member in metered:
        if (owner := owners.setdefault(member.meter_id, member.id)) != member.id:
            raise ConflictError(
                f"meter_id: {quoted(member.meter_id)} of prosumer {quoted(member.id)} belongs to "
                f"prosumer {quoted(owner)}; unset it there first"
            )
