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
    exc,
    func,
    literal,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import ARRAY

from app.storage.schema import insert

Columns = Mapping[str, NDArray[np.int64]]

_SQLITE_ROWS_A_STATEMENT = 100


def insert_columns(tx: Connection, table: Table, columns: Columns) -> None:
    rows = np.column_stack(list(columns.values()))
    target = f"{table.name} ({', '.join(columns)})"
    if tx.dialect.name == "postgresql":
        _copy(tx, target, rows)
        return
    row = f"({', '.join('?' * len(columns))})"
    full, rest = np.split(rows, [len(rows) - len(rows) % _SQLITE_ROWS_A_STATEMENT])
    for part, size in ((full, _SQLITE_ROWS_A_STATEMENT), (rest, 1)):
        if len(part):
            parameters = list(map(tuple, part.reshape(-1, size * len(columns)).tolist()))
            tx.exec_driver_sql(f"INSERT INTO {target} VALUES {', '.join([row] * size)}", parameters)


def upsert_columns(tx: Connection, table: Table, columns: Columns) -> None:
    """A row takes the place of one that has the same primary key."""
    rows = select(as_table(tx, columns)).where(true())  # SQLite needs a WHERE before ON CONFLICT
    statement = insert(tx, table).from_select(list(columns), rows)
    others = {name: statement.excluded[name] for name in columns if not table.c[name].primary_key}
    tx.execute(statement.on_conflict_do_update(index_elements=table.primary_key, set_=others))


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


def gathered(*columns: ColumnElement[Any]) -> ColumnElement[str]:
    """An aggregate that holds all values of these columns in one text, for `ungathered`."""
    first, *others = (func.aggregate_strings(cast(column, Text), ",") for column in columns)
    text: ColumnElement[str] = first
    for other in others:
        text = text.concat(",").concat(other)
    return text


def ungathered(text: str, columns: int) -> NDArray[np.int64]:
    return np.fromstring(text, np.int64, sep=",").reshape(columns, -1)


def _copy(tx: Connection, target: str, rows: NDArray[np.int64]) -> None:
    statement = f"COPY {target} FROM STDIN (FORMAT csv)"
    driver_error = tx.dialect.loaded_dbapi.Error
    if not tx.in_transaction():
        tx.begin()  # or the commit would not reach the driver
    driver: Any = tx.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            copy.write(_json(rows)[2:-2].replace("],[", "\n"))
    except driver_error as error:  # SQLAlchemy has no COPY, so it has not seen this
        raise exc.DBAPIError.instance(statement, None, error, driver_error) from error


def _json(values: NDArray[np.int64]) -> str:
    return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _postgres_array(values: NDArray[np.int64]) -> str:
    return "{" + _json(values)[1:-1] + "}"
