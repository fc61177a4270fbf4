"""Periods that are past their gate and have no price yet."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Index,
    Integer,
    Table,
    Text,
    func,
    select,
)

from app.periods import EARLIEST, PeriodGrid
from app.storage.schema import Moment, insert, market_key, metadata

unpriced_periods = Table(
    "unpriced_periods",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("end", Moment, nullable=False),
    # Null while it waits for a network or a rate, and then it costs the clock nothing.
    Column("due_at", Moment),
    Column("failures", Integer, nullable=False),
    Column("cause", Text),
    Index(None, "due_at", "market_key", "end"),
)
_period = unpriced_periods.c


def add(tx: Connection, market_key: int, grid: PeriodGrid, starts: Iterable[datetime]) -> None:
    fresh = {"market_key": market_key, "due_at": EARLIEST, "failures": 0}
    if rows := [fresh | {"start": start, "end": start + grid.length} for start in starts]:
        tx.execute(insert(tx, unpriced_periods).on_conflict_do_nothing(), rows)


def remove(tx: Connection, market_key: int, start: datetime) -> None:
    tx.execute(unpriced_periods.delete().where(_one(market_key, start)))


def remove_all(tx: Connection, market_key: int) -> None:
    tx.execute(unpriced_periods.delete().where(_period.market_key == market_key))


def due(
    tx: Connection, market_key: int, moment: datetime, *, ended: bool, limit: int
) -> dict[datetime, int]:
    """How often each has failed, by its start. The oldest come first."""
    query = select(*_period["start", "failures"]).where(
        _period.market_key == market_key,
        _period.due_at <= moment,
        _period.end <= moment if ended else _period.end > moment,
    )
    return dict(tx.execute(query.order_by(_period.due_at, _period.end).limit(limit)).all())


def set_aside(
    tx: Connection, market_key: int, start: datetime, cause: str, until: datetime | None
) -> None:
    values = {"cause": cause, "due_at": until, "failures": _period.failures + 1}
    tx.execute(unpriced_periods.update().where(_one(market_key, start)).values(values))


def retry(tx: Connection, market_key: int, start: datetime, end: datetime) -> None:
    """Make the periods of a range due again, if they were set aside."""
    in_range = (_period.market_key == market_key) & (_period.start >= start) & (_period.start < end)
    were_set_aside = unpriced_periods.update().where(in_range, _period.cause.is_not(None))
    tx.execute(were_set_aside.values(cause=None, due_at=EARLIEST, failures=0))


def causes(tx: Connection, market_key: int, limit: int) -> dict[datetime, str]:
    """Why the oldest periods that are set aside were, by their start."""
    query = select(*_period["start", "cause"]).where(
        _period.market_key == market_key, _period.cause.is_not(None)
    )
    return dict(tx.execute(query.order_by(_period.start).limit(limit)).all())


def count(tx: Connection, market_key: int, begun_by: datetime) -> int:
    query = select(func.count()).where(_period.market_key == market_key, _period.start <= begun_by)
    return tx.execute(query).scalar_one()


def _one(market_key: int, start: datetime) -> ColumnElement[bool]:
    return (_period.market_key == market_key) & (_period.start == start)
