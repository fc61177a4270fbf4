"""Large values that never change, each stored once under the hash of its content.

The hash makes them safe to cache in any process, whatever is committed or rolled back.
"""

import hashlib
from collections.abc import Sequence
from threading import Lock

import orjson
from cachetools import LRUCache, cached
from sqlalchemy import Column, Connection, LargeBinary, String, Table, exists, select

from app.community.members import Roster
from app.grid.feeder import Feeder
from app.grid.network import Network
from app.storage.schema import compress, decompress, insert_once, metadata

_CACHED_BUSES = 300_000
_CACHED_MEMBERS = 1_000_000

snapshots = Table(
    "snapshots",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("data", LargeBinary, nullable=False),
)


def _digest_alone(_tx: Connection, digest: str) -> str:
    return digest


def save_network(tx: Connection, network: Network) -> str:
    return _save(tx, network.model_dump_json(exclude_defaults=True).encode())


@cached(LRUCache(_CACHED_BUSES, lambda network: len(network.buses)), _digest_alone, Lock())
def network(tx: Connection, digest: str) -> Network:
    return Network.model_validate_json(_load(tx, digest))


@cached(LRUCache(_CACHED_BUSES, lambda feeder: len(feeder.bus_ids)), _digest_alone, Lock())
def feeder(tx: Connection, digest: str) -> Feeder:
    return Feeder.from_network(network(tx, digest))


def save_buses(tx: Connection, bus_ids: Sequence[str]) -> str:
    """The order of a period's records by bus, kept so that no later feeder need share it."""
    return _save(tx, orjson.dumps(bus_ids))


@cached(LRUCache(_CACHED_BUSES, len), _digest_alone, Lock())
def bus_positions(tx: Connection, digest: str) -> dict[str, int]:
    return {bus: position for position, bus in enumerate(orjson.loads(_load(tx, digest)))}


def save_roster(tx: Connection, roster: Roster) -> str:
    return _save(tx, orjson.dumps([roster.ids, roster.keys, roster.buses, roster.shares]))


@cached(LRUCache(_CACHED_MEMBERS, lambda roster: len(roster.ids) + 10), _digest_alone, Lock())
def roster(tx: Connection, digest: str) -> Roster:
    return Roster(*orjson.loads(_load(tx, digest)))


def _save(tx: Connection, data: bytes) -> str:
    digest = hashlib.sha256(data).hexdigest()
    if not tx.scalar(select(exists().where(snapshots.c.digest == digest))):
        insert_once(tx, snapshots, {"digest": digest, "data": compress(data)})
    return digest


def _load(tx: Connection, digest: str) -> bytes:
    query = select(snapshots.c.data).where(snapshots.c.digest == digest)
    return decompress(tx.execute(query).scalar_one())
