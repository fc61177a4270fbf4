"""Readings of the DSO's revenue meter, where the whole feeder meets the grid."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Column, Connection, Double, Table, select

from app.billing.readings import RevenueReading
from app.storage.schema import Moment, market_key, metadata, upsert

revenue_readings = Table(
    "revenue_readings",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("import_kwh", Double, nullable=False),
    Column("export_kwh", Double, nullable=False),
    Column("non_member_kwh", Double, nullable=False),
)

_FIELDS = ("start", "import_kwh", "export_kwh", "non_member_kwh")


def put(tx: Connection, market_key: int, readings: Sequence[RevenueReading]) -> None:
    rows = [{name: getattr(each, name) for name in _FIELDS} for each in readings]
    upsert(tx, revenue_readings, [row | {"market_key": market_key} for row in rows])


def between(
    tx: Connection, market_key: int, start: datetime, end: datetime, limit: int | None = None
) -> dict[datetime, RevenueReading]:
    """By their starts, in order, and with no `end`."""
    when = revenue_readings.c.start
    query = select(*revenue_readings.c[_FIELDS])
    query = query.where(revenue_readings.c.market_key == market_key, when >= start, when < end)
    rows = tx.execute(query.order_by(when).limit(limit)).mappings()
    return {row["start"]: RevenueReading.model_construct(**row) for row in rows}
