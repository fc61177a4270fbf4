"""Copying all rows from one database to another of the same schema, of either kind."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, MetaData, Row, Table, Text, cast, exc, func, literal, select
from sqlalchemy.types import JSON, LargeBinary

from app.errors import UnavailableError
from app.storage.database import Database

_ROWS_A_FETCH = 5000
_BLOBS_A_FETCH = 100  # one can hold a town's curves
_REVISION_TABLE = "alembic_version"


def copy_rows(source: Connection, target: Connection) -> None:
    for table in _tables(source):
        # As text, JSON means the same to both drivers.
        columns = (cast(c, Text) if isinstance(c.type, JSON) else c for c in table.columns)
        has_blobs = any(isinstance(column.type, LargeBinary) for column in table.columns)
        at_once = _BLOBS_A_FETCH if has_blobs else _ROWS_A_FETCH
        with source.execute(select(*columns).execution_options(yield_per=at_once)) as result:
            for rows in result.partitions():
                _insert(target, table, rows)
    if target.dialect.name == "postgresql":
        _continue_sequences(target)


def clone_file(db: Database, path: Path) -> None:
    """Much quicker, where both are SQLite. It copies one snapshot, and nothing that was deleted."""
    try:
        with db.engine.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(path.resolve()),))
    except exc.DBAPIError as error:
        raise UnavailableError(f"cannot copy {db.url}: {error.orig}") from error


def is_whole_backup(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as file:
            is_ours = file.execute(f"SELECT 1 FROM {_REVISION_TABLE}").fetchone() is not None
            return is_ours and file.execute("PRAGMA quick_check").fetchall() == [("ok",)]
    except sqlite3.Error:
        return False


def has_rows(tx: Connection) -> bool:
    return any(tx.scalar(select(literal(1)).select_from(table).limit(1)) for table in _tables(tx))


def _tables(tx: Connection) -> list[Table]:
    """As they are stored, which may be as an earlier release left them. Parents come first."""
    schema = MetaData()
    schema.reflect(tx, only=lambda name, _: name != _REVISION_TABLE)
    return schema.sorted_tables


def _insert(tx: Connection, table: Table, rows: Sequence[Row[Any]]) -> None:
    quote = tx.dialect.identifier_preparer.quote
    into = f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"
    if tx.dialect.name == "postgresql":
        driver: Any = tx.connection.driver_connection
        with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    else:
        places = ", ".join("?" * len(table.columns))
        tx.exec_driver_sql(f"INSERT INTO {into} VALUES ({places})", list(map(tuple, rows)))


def _continue_sequences(tx: Connection) -> None:
    """Or the next new row would be given a key that a copied one has."""
    for table in _tables(tx):
        if (key := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, key.name)
            tx.execute(select(func.setval(sequence, func.max(key))))
