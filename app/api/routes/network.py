"""The network, whole and bus by bus."""

from typing import Annotated

from fastapi import Query

from app.api.bodies import LARGE_BYTES
from app.api.dependencies import Db, PathId, TheCaller, TheMarket
from app.api.guard import allow, guarded_router
from app.community.roles import Role
from app.market import networks
from app.market.networks import VersionedBus, VersionedNetwork

router = guarded_router("Network")


@router.put("/network", response_model_exclude_none=True)
@allow(Role.DSO, body_limit=LARGE_BYTES)
def put_network(
    db: Db, market: TheMarket, caller: TheCaller, network: VersionedNetwork
) -> VersionedNetwork:
    """A loop, an island or an unknown bus is refused by name. A repeat keeps its version."""
    return networks.put_network(db, market, caller, network)


@router.get("/network", response_model_exclude_none=True)
@allow(Role.DSO)
def get_network(
    db: Db, market: TheMarket, version: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> VersionedNetwork:
    return networks.get_network(db, market, version)


@router.put("/buses/{id}", response_model_exclude_none=True)
@allow(Role.DSO)
def put_bus(
    db: Db, market: TheMarket, caller: TheCaller, id: PathId, bus: VersionedBus
) -> VersionedBus:
    """In a market with no network the first bus is the slack, and its band is the network's."""
    return networks.put_bus(db, market, caller, id, bus)


@router.get("/buses/{id}", response_model_exclude_none=True)
@allow(Role.DSO)
def get_bus(db: Db, market: TheMarket, id: PathId) -> VersionedBus:
    return networks.get_bus(db, market, id)


@router.delete("/buses/{id}", status_code=204)
@allow(Role.DSO)
def delete_bus(db: Db, market: TheMarket, caller: TheCaller, id: PathId) -> None:
    """Only a bus that feeds no other bus and no member."""
    networks.delete_bus(db, market, caller, id)
