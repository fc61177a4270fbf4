"""Reading a cleared period back: its result as each role may see it, and its case."""

from datetime import datetime
from itertools import pairwise
from math import isinf
from typing import Any

from sqlalchemy import Connection

from app.community.clearing import ClearedPeriod
from app.community.limits import restricted
from app.community.market import Market
from app.community.roles import Caller, Role
from app.errors import NotFoundError
from app.fields import Time
from app.paging import Page, Paging
from app.periods import format_time
from app.pricing.bids import Curves
from app.pricing.result import LimitReached, shown
from app.storage import clearings, networks, records, snapshots
from app.storage.bids import SUMMED_DEVICES
from app.storage.database import Database
from app.storage.records import Records

_SHOWN_AS = {"bus_net_kwh": "net_kwh"}


def get_result(db: Database, market: Market, caller: Caller, start: datetime) -> dict[str, Any]:
    """Plain JSON values: a town's result is too large to pass through a validator."""
    with db.read() as tx:
        cleared = require_cleared(tx, market, start)
        violations, binding = clearings.limits_reached(tx, market.key, start)
        series = [records.PRICES, records.FLOWS] if caller.sees_the_grid else [records.PRICES]
        buses: dict[str, list[Any]] = {
            "id": list(snapshots.bus_positions(tx, cleared.buses_digest))
        }
        for each in series:
            buses |= _columns(records.read(tx, market.key, each, start))
        members = _members_seen_by(tx, market, caller, cleared)
    return cleared.model_dump() | {
        "buses": [dict(zip(buses, bus, strict=True)) for bus in zip(*buses.values(), strict=True)],
        "prosumers": members,
        "violations": [dict(limit) for limit in violations if _may_see(caller, limit)],
        "binding": [dict(limit) for limit in binding if _may_see(caller, limit)],
    }


def get_case(db: Database, market: Market, start: datetime) -> dict[str, Any]:
    with db.read() as tx:
        cleared = require_cleared(tx, market, start)
        network = snapshots.network(tx, networks.digest(tx, market.key, cleared.network_version))
        network_limits, curves = clearings.inputs(tx, market.key, start)
        roster = snapshots.roster(tx, cleared.roster_digest)
        members = records.read(tx, market.key, records.MEMBERS, start)
    envelopes = members[["import_limit_kw", "export_limit_kw"]].tolist()
    return {
        "period_minutes": market.period_minutes,
        **cleared.model_dump(include={"power_flow", "price_floor", "price_cap"}),
        "rates": cleared.model_dump(include={"import_rate", "export_rate"}),
        "network": restricted(network, network_limits).model_dump(exclude_none=True),
        "prosumers": [
            {"id": member_id, "bus": bus, **_envelope(*envelope), "bid": bid}
            for member_id, bus, envelope, bid in zip(
                roster.ids, roster.buses, envelopes, _summed_bids(curves), strict=True
            )
        ],
    }


def list_clearings(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging, newest_first: bool
) -> Page[ClearedPeriod]:
    if reached := paging.after(Time):
        start, end = (start, reached) if newest_first else (reached, end)
    with db.read() as tx:
        found = clearings.between(
            tx, market.key, start, end, paging.limit + 1, newest_first=newest_first
        )
    return paging.page(found, lambda last: last.start if newest_first else last.end)


def require_cleared(tx: Connection, market: Market, start: datetime) -> ClearedPeriod:
    cleared = clearings.find(tx, market.key, start)
    if cleared is None:
        raise NotFoundError(f"the period {format_time(start)} is not cleared yet")
    return cleared


def _members_seen_by(
    tx: Connection, market: Market, caller: Caller, cleared: ClearedPeriod
) -> list[dict[str, Any]]:
    roster = snapshots.roster(tx, cleared.roster_digest)
    if caller.role is Role.OPERATOR:
        nets = shown(records.read(tx, market.key, records.MEMBERS, cleared.start)["net_kwh"])
        return [{"id": name, "net_kwh": net} for name, net in zip(roster.ids, nets, strict=True)]
    if caller.prosumer is None or caller.prosumer not in roster.position:
        return []
    own = {cleared.start: roster.position[caller.prosumer]}
    net_kwh, *_ = records.read_one_each(tx, market.key, records.MEMBERS, own)[cleared.start]
    return [{"id": caller.prosumer, "net_kwh": shown(net_kwh)}]


def _may_see(caller: Caller, limit: LimitReached) -> bool:
    is_own = limit.kind == "prosumer" and limit.id == caller.prosumer
    return caller.sees_the_grid or limit.kind == "total" or is_own


def _columns(page: Records) -> dict[str, list[Any]]:
    return {_SHOWN_AS.get(name, name): shown(page[name]) for name in page.dtype.names or ()}


def _envelope(import_limit_kw: float, export_limit_kw: float) -> dict[str, float]:
    limits_kw = {"import_limit_kw": import_limit_kw, "export_limit_kw": export_limit_kw}
    return {field: limit_kw for field, limit_kw in limits_kw.items() if not isinf(limit_kw)}


def _summed_bids(curves: Curves) -> list[dict[str, Any]]:
    prices, consumption_kwh = curves.prices.tolist(), curves.consumption_kwh.tolist()
    spans = pairwise(curves.offsets.tolist())
    return [
        {
            "generation_kwh": generation_kwh,
            "prices": prices[first:last],
            "devices": {SUMMED_DEVICES: consumption_kwh[first:last]},
        }
        for generation_kwh, (first, last) in zip(curves.generation_kwh.tolist(), spans, strict=True)
    ]
