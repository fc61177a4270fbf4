"""Members."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Double,
    Index,
    Integer,
    Select,
    Table,
    Text,
    UniqueConstraint,
    bindparam,
    func,
    select,
)

from app.community.members import Prosumer
from app.storage.schema import AnyRow, Moment, Name, market_key, metadata

_VALUES_A_STATEMENT = 10_000

prosumers = Table(
    "prosumers",
    metadata,
    Column("key", Integer, primary_key=True),
    market_key(primary_key=False),
    Column("id", Name, nullable=False),
    Column("bus", Name, nullable=False),
    Column("name", Text),
    Column("meter_id", Text),
    Column("share", Double, nullable=False),
    Column("connection_kw", Double),
    Column("joined_at", Moment),
    Column("left_at", Moment),
    Column("import_limit_kw", Double),
    Column("export_limit_kw", Double),
    UniqueConstraint("market_key", "id"),
    Index(None, "market_key", "meter_id"),
    sqlite_autoincrement=True,  # a removed member's key never comes to mean another
)

_FIELDS = select(*(prosumers.c[field] for field in Prosumer.model_fields))
_ONE = _FIELDS.where(
    prosumers.c.market_key == bindparam("market_key"), prosumers.c.id == bindparam("id")
)


def add(tx: Connection, market_key: int, members: Sequence[Prosumer]) -> None:
    if members:
        tx.execute(prosumers.insert(), [{**dict(m), "market_key": market_key} for m in members])


def replace(tx: Connection, market_key: int, member: Prosumer) -> None:
    tx.execute(prosumers.update().where(_named(market_key, member.id)).values(dict(member)))


def delete(tx: Connection, market_key: int, member_id: str) -> None:
    tx.execute(prosumers.delete().where(_named(market_key, member_id)))


def find(tx: Connection, market_key: int, member_id: str) -> Prosumer | None:
    row = tx.execute(_ONE, {"market_key": market_key, "id": member_id}).mappings().first()
    return None if row is None else Prosumer.model_construct(**row)


def having(
    tx: Connection, market_key: int, field: str, values: Collection[str]
) -> Iterator[Prosumer]:
    """The members whose `field` is one of `values`."""
    for condition in among(market_key, field, values):
        yield from _members(tx, _FIELDS.where(condition))


def among(market_key: int, field: str, values: Collection[str]) -> Iterator[ColumnElement[bool]]:
    """Conditions that together pick those members, each small enough for one statement."""
    wanted = list(values)
    for first in range(0, len(wanted), _VALUES_A_STATEMENT):
        some = wanted[first : first + _VALUES_A_STATEMENT]
        yield (prosumers.c.market_key == market_key) & prosumers.c[field].in_(some)


def listing(tx: Connection, market_key: int, after: str | None, limit: int) -> list[Prosumer]:
    query = _FIELDS.where(prosumers.c.market_key == market_key)
    if after is not None:
        query = query.where(prosumers.c.id > after)
    return _members(tx, query.order_by(prosumers.c.id).limit(limit))


def count(tx: Connection, market_key: int) -> int:
    query = select(func.count()).where(prosumers.c.market_key == market_key)
    return tx.execute(query).scalar_one()


def meter_ids(tx: Connection, market_key: int) -> dict[str, str | None]:
    query = select(prosumers.c.id, prosumers.c.meter_id)
    return dict(tx.execute(query.where(prosumers.c.market_key == market_key)).all())


def buses_in_use(tx: Connection, market_key: int, after: datetime) -> dict[str, str]:
    """The bus of each member who has not left by `after`."""
    query = select(*prosumers.c["id", "bus"]).where(
        prosumers.c.market_key == market_key,
        prosumers.c.left_at.is_(None) | (prosumers.c.left_at > after),
    )
    return dict(tx.execute(query).all())


def own_connections_kw(tx: Connection, market_key: int) -> dict[str, float]:
    query = select(*prosumers.c["id", "connection_kw"]).where(
        prosumers.c.market_key == market_key, prosumers.c.connection_kw.is_not(None)
    )
    return dict(tx.execute(query).all())


def leavers_buses(tx: Connection, market_key: int, start: datetime) -> dict[str, str]:
    """The bus of each member of a period who has a date of leaving."""
    query = select(*prosumers.c["id", "bus"]).where(
        _taking_part(market_key, start), prosumers.c.left_at.is_not(None)
    )
    return dict(tx.execute(query).all())


def taking_part(tx: Connection, market_key: int, start: datetime) -> Sequence[AnyRow]:
    """A period's members in the order of their ids, as bare rows: there may be 200,000."""
    columns = prosumers.c["id", "key", "bus", "share", "import_limit_kw", "export_limit_kw"]
    query = select(*columns).where(_taking_part(market_key, start))
    return tx.execute(query.order_by(prosumers.c.id)).all()


def _taking_part(market_key: int, start: datetime) -> ColumnElement[bool]:
    has_joined = prosumers.c.joined_at.is_(None) | (prosumers.c.joined_at <= start)
    has_not_left = prosumers.c.left_at.is_(None) | (prosumers.c.left_at > start)
    return (prosumers.c.market_key == market_key) & has_joined & has_not_left


def _named(market_key: int, member_id: str) -> ColumnElement[bool]:
    return (prosumers.c.market_key == market_key) & (prosumers.c.id == member_id)


def _members(tx: Connection, query: Select[*tuple[Any, ...]]) -> list[Prosumer]:
    return [Prosumer.model_construct(**row) for row in tx.execute(query).mappings()]
