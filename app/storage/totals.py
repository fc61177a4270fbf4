"""Running totals for monitoring, added to in the transaction of what they count.

Each market has rows of its own, so that no market's clearing waits for another's.
"""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import Column, Connection, Double, String, Table, func, select, union

from app.storage.claims import claims
from app.storage.schema import insert, market_key, metadata
from app.storage.timetables import timetables
from app.storage.unpriced import unpriced_periods

running_totals = Table(
    "running_totals",
    metadata,
    market_key(),
    Column("name", String(64), primary_key=True),
    Column("value", Double, nullable=False),
)


def add(tx: Connection, market_key: int, amounts: Mapping[str, float]) -> None:
    statement = insert(tx, running_totals)
    more = {"value": running_totals.c.value + statement.excluded.value}
    rows = [
        {"market_key": market_key, "name": name, "value": float(amount)}
        for name, amount in sorted(amounts.items())  # in one order, or two writers could deadlock
        if amount
    ]
    tx.execute(
        statement.on_conflict_do_update(index_elements=running_totals.primary_key, set_=more), rows
    )


def of_host(tx: Connection) -> dict[str, float]:
    query = select(running_totals.c.name, func.sum(running_totals.c.value))
    return dict(tx.execute(query.group_by(running_totals.c.name)).all())


def scheduled_markets(tx: Connection) -> tuple[int, datetime | None]:
    """How many there are, and the earliest time at which one needs the clock."""
    count, due_at = tx.execute(select(func.count(), func.min(timetables.c.due_at))).one()
    return count, due_at


def overdue_periods(tx: Connection, moment: datetime) -> int:
    """Those that have begun without a price."""
    return tx.execute(select(func.count()).where(unpriced_periods.c.start < moment)).scalar_one()


def failing_markets(tx: Connection) -> int:
    failures = (
        select(table.c.market_key).where(table.c.cause.is_not(None))
        for table in (unpriced_periods, claims)
    )
    query = select(func.count()).where(timetables.c.market_key.in_(union(*failures)))
    return tx.execute(query).scalar_one()
