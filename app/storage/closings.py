"""Closed months and the statements that they issued. Rows are added, and never changed."""

from collections.abc import Iterator, Mapping

from sqlalchemy import (
    Column,
    Connection,
    ForeignKey,
    Integer,
    String,
    Table,
    Text,
    UniqueConstraint,
    func,
    select,
)

from app.billing.closing import Closing, IssuedStatement
from app.storage.schema import market_key, metadata

_ROWS_A_FETCH = 1000

closings = Table(
    "closings",
    metadata,
    market_key(),
    Column("month", String(7), primary_key=True),
    Column("document", Text, nullable=False),
)

issued_statements = Table(
    "issued_statements",
    metadata,
    market_key(),
    Column("number", Integer, primary_key=True),
    Column("month", String(7), nullable=False),
    Column("prosumer_key", Integer, ForeignKey("prosumers.key"), nullable=False),
    Column("document", Text, nullable=False),
    UniqueConstraint("prosumer_key", "month"),
)


def add(tx: Connection, market_key: int, closing: Closing) -> None:
    row = {"market_key": market_key, "month": closing.month, "document": closing.model_dump_json()}
    tx.execute(closings.insert(), row)


def add_statements(
    tx: Connection, market_key: int, statements: Mapping[int, IssuedStatement]
) -> None:
    """They are by member key."""
    rows = [
        {
            "market_key": market_key,
            "number": statement.number,
            "month": statement.month,
            "prosumer_key": key,
            "document": statement.model_dump_json(),
        }
        for key, statement in statements.items()
    ]
    tx.execute(issued_statements.insert(), rows)


def find(tx: Connection, market_key: int, month: str) -> Closing | None:
    named = (closings.c.market_key == market_key) & (closings.c.month == month)
    document = tx.scalar(select(closings.c.document).where(named))
    return None if document is None else Closing.model_validate_json(document)


def listing(
    tx: Connection, market_key: int, after: str | None = None, limit: int | None = None
) -> list[Closing]:
    query = select(closings.c.document).where(
        closings.c.market_key == market_key, closings.c.month > (after or "")
    )
    documents = tx.scalars(query.order_by(closings.c.month).limit(limit))
    return [Closing.model_validate_json(document) for document in documents]


def last_number(tx: Connection, market_key: int) -> int:
    query = select(func.max(issued_statements.c.number))
    return tx.scalar(query.where(issued_statements.c.market_key == market_key)) or 0


def statements(
    tx: Connection,
    market_key: int,
    numbers: range,
    member: int | None = None,
    limit: int | None = None,
) -> Iterator[IssuedStatement]:
    number = issued_statements.c.number
    query = select(issued_statements.c.document).order_by(number).limit(limit)
    if member is None:
        query = query.where(issued_statements.c.market_key == market_key)
    else:  # a key belongs to one market, and its own index finds the few rows
        query = query.where(issued_statements.c.prosumer_key == member)
    query = query.where(number >= numbers.start, number < numbers.stop)
    with tx.execute(query.execution_options(yield_per=_ROWS_A_FETCH)) as rows:
        yield from map(IssuedStatement.model_validate_json, rows.scalars())
