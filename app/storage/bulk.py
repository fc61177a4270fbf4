"""Moving columns of integers between numpy and the database, with no Python object per row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    FromClause,
    Table,
    Text,
    cast,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import ARRAY

Columns = Mapping[str, NDArray[np.int64]]

_SQLITE_ROWS_A_STATEMENT = 100


def insert_columns(
    tx: Connection, table: Table, columns: Columns, *, replace: bool = False
) -> None:
    """With `replace`, a row takes the place of one that has the same primary key."""
    rows = np.column_stack(list(columns.values()))
    if not len(rows):
        return
    into = f"INSERT INTO {table.name} ({', '.join(columns)})"
    on_conflict = _replacing(table) if replace else ""
    if tx.dialect.name == "postgresql":
        arrays = ", ".join(["%s::bigint[]"] * len(columns))
        values = tuple(map(_postgres_array, columns.values()))
        tx.exec_driver_sql(f"{into} SELECT * FROM unnest({arrays}) {on_conflict}", values)
        return
    row = f"({', '.join('?' * len(columns))})"
    full, rest = np.split(rows, [len(rows) - len(rows) % _SQLITE_ROWS_A_STATEMENT])
    for part, size in ((full, _SQLITE_ROWS_A_STATEMENT), (rest, 1)):
        if len(part):
            parameters = list(map(tuple, part.reshape(-1, size * len(columns)).tolist()))
            tx.exec_driver_sql(f"{into} VALUES {', '.join([row] * size)} {on_conflict}", parameters)


def as_table(tx: Connection, columns: Columns) -> FromClause:
    """The columns as a table to join with, in few parameters however long they are."""
    if tx.dialect.name == "postgresql":
        arrays = (
            cast(literal(_postgres_array(values), Text), ARRAY(BigInteger))
            for values in columns.values()
        )
        return func.unnest(*arrays).table_valued(*columns).render_derived()
    rows = func.json_each(_json(np.column_stack(list(columns.values())))).table_valued("value")
    fields = (
        func.json_extract(rows.c.value, f"$[{n}]").label(name) for n, name in enumerate(columns)
    )
    return select(*fields).subquery()


def gathered(column: ColumnElement[Any]) -> ColumnElement[str]:
    """An aggregate of a group's values, for `ungathered` to read."""
    return func.aggregate_strings(cast(column, Text), ",")


def ungathered(text: str | None) -> NDArray[np.int64]:
    return np.fromstring(text or "", np.int64, sep=",")


def _replacing(table: Table) -> str:
    key = ", ".join(column.name for column in table.primary_key)
    others = (f"{c.name} = excluded.{c.name}" for c in table.columns if not c.primary_key)
    return f"ON CONFLICT ({key}) DO UPDATE SET {', '.join(others)}"


def _json(values: NDArray[np.int64]) -> str:
    return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _postgres_array(values: NDArray[np.int64]) -> str:
    return "{" + _json(values)[1:-1] + "}"
