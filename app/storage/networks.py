"""Every version of each market's network."""

from dataclasses import dataclass

from sqlalchemy import Column, Connection, ForeignKey, Integer, String, Table, select

from app.grid.network import Network
from app.storage import snapshots
from app.storage.schema import market_key, metadata

networks = Table(
    "networks",
    metadata,
    market_key(),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("digest", String(64), ForeignKey("snapshots.digest"), nullable=False),
)


@dataclass(frozen=True)
class NetworkVersion:
    version: int
    digest: str


def find(tx: Connection, market_key: int, version: int | None = None) -> NetworkVersion | None:
    """The given version, or the latest."""
    query = select(*networks.c["version", "digest"]).where(networks.c.market_key == market_key)
    if version is not None:
        query = query.where(networks.c.version == version)
    row = tx.execute(query.order_by(networks.c.version.desc()).limit(1)).first()
    return None if row is None else NetworkVersion(*row)


def digest(tx: Connection, market_key: int, version: int) -> str:
    of_version = (networks.c.market_key == market_key) & (networks.c.version == version)
    return str(tx.execute(select(networks.c.digest).where(of_version)).scalar_one())


def add(tx: Connection, market_key: int, network: Network) -> tuple[int, bool]:
    """The network's version, and whether it is new: the latest one again makes none."""
    saved = snapshots.save_network(tx, network)
    latest = find(tx, market_key)
    if latest is not None and latest.digest == saved:
        return latest.version, False
    version = 1 if latest is None else latest.version + 1
    tx.execute(networks.insert(), {"market_key": market_key, "version": version, "digest": saved})
    return version, True
