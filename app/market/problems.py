"""Gathering what a period is priced on: network, limits, rates, members and their curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.community.clearing import BidSource
from app.community.limits import PostedLimit, restricted
from app.community.market import Market
from app.community.members import Roster
from app.errors import ConflictError, quoted
from app.grid.feeder import Feeder
from app.grid.tree import Array, Positions
from app.market.networks import require_network
from app.market.rates import period_rates
from app.periods import format_time
from app.pricing.problem import Problem
from app.storage import bidding, bids, limits, prosumers, readings, snapshots


@dataclass(frozen=True)
class Gathered:
    """A problem, and what is recorded with its clearing so that it can be settled and replayed."""

    problem: Problem
    roster: Roster
    sources: NDArray[np.uint8]
    network_version: int
    network_limits: Sequence[PostedLimit]
    round: int


def gather(tx: Connection, market: Market, start: datetime) -> Gathered:
    """The period as it stands. A ConflictError names what is missing."""
    end = start + market.grid.length
    network = require_network(tx, market)
    import_rate, export_rate = period_rates(tx, market, start)
    network_limits = limits.on_network(tx, market.key, start, end)
    feeder = _feeder_under(tx, network.digest, network_limits)
    members = prosumers.taking_part(tx, market.key, start)
    ids, keys, buses, shares, *standing_kw = zip(*members, strict=True) if members else [()] * 6
    roster = Roster(ids, keys, buses, shares)
    import_limit_kw, export_limit_kw = _envelopes(
        roster, standing_kw, limits.envelopes(tx, market.key, start, end)
    )
    packed, sources = member_curves(tx, market, start, roster.ids)
    problem = Problem(
        feeder=feeder,
        period_minutes=market.period_minutes,
        power_flow=market.power_flow,
        price_floor=market.price_floor,
        price_cap=market.price_cap,
        import_rate=import_rate,
        export_rate=export_rate,
        member_ids=roster.ids,
        member_bus=_positions(feeder, roster, start),
        import_limit_kw=import_limit_kw,
        export_limit_kw=export_limit_kw,
        curves=bids.unpack_curves(packed),
    )
    round_number = bidding.current_round(tx, market.key, start)
    return Gathered(problem, roster, sources, network.version, network_limits, round_number)


def require_priceable(tx: Connection, market: Market, start: datetime) -> None:
    """What `gather` would refuse, found without reading any bid."""
    feeder = snapshots.feeder(tx, require_network(tx, market).digest)
    period_rates(tx, market, start)
    # Only a leaver's bus can have been removed.
    for member_id, bus in prosumers.leavers_buses(tx, market.key, start).items():
        if bus not in feeder.bus_index:
            raise _lost_bus(member_id, bus, start)


def _feeder_under(tx: Connection, digest: str, network_limits: Sequence[PostedLimit]) -> Feeder:
    if not network_limits:
        return snapshots.feeder(tx, digest)
    return _restricted_feeder(tx, digest, network_limits)


@cached(LRUCache(16), lambda _tx, digest, held: (digest, *(each.id for each in held)), Lock())
def _restricted_feeder(tx: Connection, digest: str, held: Sequence[PostedLimit]) -> Feeder:
    return Feeder.from_network(restricted(snapshots.network(tx, digest), held))


def _positions(feeder: Feeder, roster: Roster, start: datetime) -> Positions:
    try:
        return np.fromiter(map(feeder.bus_index.__getitem__, roster.buses), np.int64)
    except KeyError as error:
        [bus] = error.args
        raise _lost_bus(roster.ids[roster.buses.index(bus)], bus, start) from None


def _lost_bus(member_id: str, bus: str, start: datetime) -> ConflictError:
    return ConflictError(
        f"prosumer {quoted(member_id)} is a member at {format_time(start)}, but the network no "
        f"longer has its bus {quoted(bus)}; change its bus or its left_at"
    )


def _envelopes(
    roster: Roster,
    standing_kw: Sequence[Sequence[float | None]],
    posted_kw: dict[str, tuple[float | None, float | None]],
) -> Array:
    """Two rows, import and export: the tighter of each member's own limit and the period's."""
    limits_kw = np.array(standing_kw, float)  # None becomes NaN, which fmin passes over
    if present := [member for member in posted_kw if member in roster.position]:
        at = [roster.position[member] for member in present]
        posted = np.array([posted_kw[member] for member in present], float).T
        limits_kw[:, at] = np.fmin(limits_kw[:, at], posted)
    return np.where(np.isnan(limits_kw), np.inf, limits_kw)


def member_curves(
    tx: Connection, market: Market, start: datetime, member_ids: Sequence[str]
) -> tuple[list[bytes], NDArray[np.uint8]]:
    """Each member's bid or, for want of one, the first stand-in that there is."""

    candidates: dict[BidSource, Callable[[], dict[str, bytes]]] = {
        BidSource.OWN: lambda: bids.curves(tx, market.key, start),
        BidSource.STANDING: lambda: bids.standing_curves(tx, market.key, market.local_hour(start)),
        BidSource.METERED: lambda: _last_weeks_curves(tx, market, start),
    }
    packed = [_fixed_curve(0.0)] * len(member_ids)
    sources = np.full(len(packed), BidSource.ZERO, np.uint8)
    for source, read in candidates.items():
        wanting = np.flatnonzero(sources == BidSource.ZERO).tolist()
        offered = read() if wanting else {}
        served = [position for position in wanting if member_ids[position] in offered]
        sources[served] = source
        for position in served:
            packed[position] = offered[member_ids[position]]
    return packed, sources


def _last_weeks_curves(tx: Connection, market: Market, start: datetime) -> dict[str, bytes]:
    """Held to each connection as a bid is, or a forced reading would drive everyone's price."""
    nets_kwh = readings.metered_net_kwh(tx, market.key, market.grid.week_before(start))
    own_kw = prosumers.own_connections_kw(tx, market.key) if nets_kwh else {}
    curves, hours = {}, market.grid.hours
    for member, net_kwh in nets_kwh.items():
        most_kwh = own_kw.get(member, market.connection_kw) * hours
        curves[member] = _fixed_curve(min(max(net_kwh, -most_kwh), most_kwh))
    return curves


@lru_cache(maxsize=4096)
def _fixed_curve(net_kwh: float) -> bytes:
    return bids.pack_curve(max(-net_kwh, 0.0), [0.0], [max(net_kwh, 0.0)])
