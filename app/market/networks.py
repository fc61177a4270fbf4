"""The DSO's network, whole or bus by bus. Every change makes a new version."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy import Connection

from app.community.bands import contradiction
from app.community.limits import PostedLimit
from app.community.market import Market
from app.community.roles import Caller
from app.community.wiring import FedBus, fed_bus, with_bus, without_bus
from app.errors import ConflictError, NotFoundError, listed, quoted
from app.fields import Document
from app.grid.network import Network
from app.periods import EARLIEST, LATEST, format_time, now
from app.storage import audit, bidding, limits, markets, networks, prosumers, snapshots, timetables
from app.storage.database import Database
from app.storage.networks import NetworkVersion

NO_NETWORK = "the market has no network yet; the DSO puts one at /network"


class _Versioned(Document):
    version: int | None = Field(None, description="Set by the service, and ignored when sent")


class VersionedNetwork(_Versioned, Network):
    pass


class VersionedBus(_Versioned, FedBus):
    pass


def put_network(
    db: Database, market: Market, caller: Caller, network: Network, *, dry_run: bool = False
) -> VersionedNetwork:
    network = Network.model_construct(**{f: getattr(network, f) for f in Network.model_fields})
    with db.write(dry_run=dry_run) as tx:
        markets.lock_setup(tx, market.key)
        version = _store(tx, market, caller, network, "network.replaced", None)
    return VersionedNetwork.model_construct(**dict(network), version=version)


def get_network(db: Database, market: Market, version: int | None = None) -> VersionedNetwork:
    with db.read() as tx:
        stored = networks.find(tx, market.key, version)
        if stored is None:
            raise NotFoundError(f"there is no network version {version}" if version else NO_NETWORK)
        network = snapshots.network(tx, stored.digest)
    return VersionedNetwork.model_construct(**dict(network), version=stored.version)


def put_bus(db: Database, market: Market, caller: Caller, bus_id: str, bus: FedBus) -> VersionedBus:
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        latest = networks.find(tx, market.key)
        before = None if latest is None else snapshots.network(tx, latest.digest)
        network = with_bus(before, bus_id, bus)
        version = _store(tx, market, caller, network, "network.bus_put", bus_id)
    return VersionedBus(**dict(fed_bus(network, bus_id)), version=version)


def get_bus(db: Database, market: Market, bus_id: str) -> VersionedBus:
    network = get_network(db, market)
    return VersionedBus(**dict(fed_bus(network, bus_id)), version=network.version)


def delete_bus(db: Database, market: Market, caller: Caller, bus_id: str) -> None:
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        latest = networks.find(tx, market.key)
        if latest is None:
            raise NotFoundError(NO_NETWORK)
        network = without_bus(snapshots.network(tx, latest.digest), bus_id)
        _store(tx, market, caller, network, "network.bus_deleted", bus_id)


def require_network(tx: Connection, market: Market) -> NetworkVersion:
    latest = networks.find(tx, market.key)
    if latest is None:
        raise ConflictError(NO_NETWORK)
    return latest


def _store(
    tx: Connection, market: Market, caller: Caller, network: Network, action: str, bus: str | None
) -> int:
    last_closed = bidding.last_closed(tx, market.key)
    priced_until = None if last_closed is None else last_closed + market.grid.length
    _require_members_connected(tx, market, network, priced_until or now())
    _require_limits_kept(
        network, limits.on_network(tx, market.key, priced_until or EARLIEST, LATEST)
    )
    version, is_new = networks.add(tx, market.key, network)
    if is_new:
        timetables.wake(tx, market.key)
        audit.record(tx, market.key, caller, action, bus, version=version)
    return version


def _require_members_connected(
    tx: Connection, market: Market, network: Network, after: datetime
) -> None:
    kept = {bus.id for bus in network.buses}
    in_use = prosumers.buses_in_use(tx, market.key, after)
    if stranded := {member: bus for member, bus in sorted(in_use.items()) if bus not in kept}:
        raise ConflictError(
            f"the network would lose bus {listed(sorted(set(stranded.values())))}, which feeds "
            f"prosumer {listed(stranded)}; move or remove those members first"
        )


def _require_limits_kept(network: Network, coming: Sequence[PostedLimit]) -> None:
    """A limit must not lapse unnoticed because its line or bus was renamed."""
    kept = {("bus", bus.id) for bus in network.buses} | {
        ("line", line.id) for line in network.lines
    }
    for limit in coming:
        kind, name = limit.target
        if name is not None and (kind, name) not in kept:
            raise ConflictError(
                f"the network would lose {kind} {quoted(name)}, which has the limit {limit.id} "
                f"until {format_time(limit.end)}; keep its id, or withdraw that limit first"
            )
    if cause := contradiction(network, coming):
        raise ConflictError(f"with the posted limits, {cause}")
