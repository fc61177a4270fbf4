"""What all tables share. Each table is declared in the module that holds its queries."""

import pkgutil
import threading
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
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
    Row,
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


AnyRow = Row[*tuple[Any, ...]]
Insert = postgresql.Insert | sqlite.Insert
_INSERTS: dict[str, Callable[[Table], Insert]] = {
    "postgresql": postgresql.insert,
    "sqlite": sqlite.insert,
}


class _Decompressor(threading.local):
    """One for each thread: making it takes longer than a page takes to decompress."""

    def __init__(self) -> None:
        self.run = zstandard.ZstdDecompressor().decompress


_decompressor = _Decompressor()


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


def insert(tx: Connection, table: Table) -> Insert:
    """An INSERT that offers `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return _INSERTS[tx.dialect.name](table)


def insert_once(tx: Connection, table: Table, row: Mapping[str, Any]) -> bool:
    """Let the table's unique key decide a race. True for the writer that won."""
    statement = insert(tx, table).on_conflict_do_nothing().returning(*table.primary_key)
    return tx.execute(statement, row).first() is not None


def upsert(tx: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, replacing those that have the same primary key."""
    if rows:
        tx.execute(_upsert(tx.dialect.name, table, tuple(rows[0])), rows)


@cache
def _upsert(dialect: str, table: Table, columns: tuple[str, ...]) -> Insert:
    statement = _INSERTS[dialect](table)
    others = {name: statement.excluded[name] for name in columns if not table.c[name].primary_key}
    return statement.on_conflict_do_update(index_elements=table.primary_key, set_=others)


def compress(data: bytes) -> bytes:
    return zstandard.compress(data, level=1)


def decompress(data: bytes) -> bytes:
    return _decompressor.run(data)


def pack_json(value: object) -> bytes:
    return compress(orjson.dumps(value))


def unpack_json(data: bytes) -> Any:
    return orjson.loads(decompress(data))


def all_tables() -> MetaData:
    package = import_module("app.storage")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    return metadata
