"""What all tables share. Each table is declared in the module that holds its queries."""

import pkgutil
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

import orjson
import zstandard
from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Dialect,
    ForeignKey,
    Integer,
    MetaData,
    String,
    Table,
    TypeDecorator,
)
from sqlalchemy.dialects import postgresql, sqlite

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

# Ids sort by their bytes on both databases, as they do in Python.
Name = String(64).with_variant(String(64, collation="C"), "postgresql")

# SQLite numbers rows by itself only for the type named INTEGER, which has 64 bits there.
Serial = BigInteger().with_variant(Integer(), "sqlite")


class Moment(TypeDecorator[datetime]):
    """A time as whole seconds since 1970, which no database can strip of its offset."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else int(value.timestamp())

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else datetime.fromtimestamp(value, UTC)


def market_key(*, primary_key: bool = True) -> Column[int]:
    return Column(
        "market_key", Integer, ForeignKey("markets.key"), primary_key=primary_key, nullable=False
    )


def insert(tx: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that offers `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return postgresql.insert(table) if tx.dialect.name == "postgresql" else sqlite.insert(table)


def insert_once(tx: Connection, table: Table, row: Mapping[str, Any]) -> bool:
    """Let the table's unique key decide a race. True for the writer that won."""
    statement = insert(tx, table).on_conflict_do_nothing().returning(*table.primary_key)
    return tx.execute(statement, row).first() is not None


def upsert(tx: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, replacing those that have the same primary key."""
    if rows:
        statement = insert(tx, table)
        others = {
            name: statement.excluded[name] for name in rows[0] if not table.c[name].primary_key
        }
        tx.execute(
            statement.on_conflict_do_update(index_elements=table.primary_key, set_=others), rows
        )


def compress(data: bytes) -> bytes:
    return zstandard.compress(data, level=1)


def decompress(data: bytes) -> bytes:
    return zstandard.decompress(data)


def pack_json(value: object) -> bytes:
    return compress(orjson.dumps(value))


def unpack_json(data: bytes) -> Any:
    return orjson.loads(decompress(data))


def all_tables() -> MetaData:
    package = import_module("app.storage")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    return metadata
