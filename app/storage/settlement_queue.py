"""The cleared periods that have no settlement yet, or whose input has changed since the last.

A row is written in the transaction that causes the work, and deleted in the one that does it.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Boolean, Column, ColumnElement, Connection, Index, Table, false, func, select

from app.billing.intervals import Pieces, moment
from app.billing.rates import RateRange
from app.billing.versions import QueuedPeriod, posted_rates
from app.periods import PeriodGrid
from app.storage import readings, settlements
from app.storage.bulk import as_table
from app.storage.clearings import clearings
from app.storage.readings import ABSENT, metered_periods
from app.storage.revenue_readings import revenue_readings
from app.storage.schema import Moment, insert, market_key, metadata
from app.storage.settlements import settled_periods

settlement_queue = Table(
    "settlement_queue",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    # Readings were found missing, and none has come since: do not look again at every tick.
    Column("waiting", Boolean, nullable=False),
    Index(None, "market_key", "waiting", "start"),
)


def _of_period(column: ColumnElement[Any], table: Table) -> ColumnElement[Any]:
    same_period = (table.c[name] == settlement_queue.c[name] for name in ("market_key", "start"))
    return select(column).where(*same_period).scalar_subquery()


_BID_COUNTS = clearings.c["own_bids", "standing_bids", "metered_stand_ins", "zero_stand_ins"]
_END = _of_period(clearings.c.end, clearings)
_VERSION = _of_period(settled_periods.c.version, settled_periods)
_MEMBERS = _of_period(reduce(add, _BID_COUNTS), clearings)
_READINGS = func.coalesce(_of_period(metered_periods.c.readings, metered_periods), 0)
_IS_FRESH = settlement_queue.c.waiting == false()
_LACKS_READINGS = _VERSION.is_(None) & (_READINGS < _MEMBERS)

# A local week is longer or shorter when the clocks change in it.
_SHORTEST_WEEK, _LONGEST_WEEK = timedelta(days=6), timedelta(days=8)


def enqueue(tx: Connection, market_key: int, start: datetime) -> None:
    """A period has been cleared."""
    row = {"market_key": market_key, "start": start, "waiting": False}
    tx.execute(insert(tx, settlement_queue).on_conflict_do_nothing(), row)


def reopen(tx: Connection, market_key: int, start_seconds: ArrayLike) -> None:
    """These periods' input has changed. Those that are not cleared yet are passed over."""
    starts = np.unique(np.asarray(start_seconds, np.int64))
    if len(starts):
        cleared = select(clearings.c.market_key, clearings.c.start, false()).where(
            clearings.c.market_key == market_key,
            clearings.c.start.in_(select(as_table(tx, {"start": starts}).c.start)),
        )
        rows = insert(tx, settlement_queue).from_select(list(settlement_queue.c), cleared)
        key = settlement_queue.primary_key
        tx.execute(rows.on_conflict_do_update(index_elements=key, set_={"waiting": False}))


def reopen_for_readings(tx: Connection, market_key: int, grid: PeriodGrid, changed: Pieces) -> None:
    """These readings, sorted by period, are new or corrected: reopen all that rests on them."""
    if len(changed):
        estimated = _estimated_from(tx, market_key, grid, changed)
        reopen(tx, market_key, np.concatenate([changed["period"], estimated["period"]]))


def reopen_for_rates(tx: Connection, market_key: int, new: Sequence[RateRange]) -> None:
    """These sorted ranges have been posted: reopen what was settled on other rates."""
    settlements.lock_ledger(tx, market_key)
    changed = [
        int(period.start.timestamp())
        for period in settlements.latest(tx, market_key, new[0].start, new[-1].end)
        if posted_rates(new, period.start) not in (None, (period.import_rate, period.export_rate))
    ]
    reopen(tx, market_key, changed)


def finish(
    tx: Connection, market_key: int, settled: Collection[datetime], waiting: Collection[datetime]
) -> None:
    in_market, start = settlement_queue.c.market_key == market_key, settlement_queue.c.start
    if settled:
        tx.execute(settlement_queue.delete().where(in_market, start.in_(settled)))
    if waiting:
        incomplete = settlement_queue.update().where(in_market, start.in_(waiting))
        tx.execute(incomplete.values(waiting=True))


def has_any_to_park(tx: Connection, market_key: int) -> bool:
    return bool(_queued(tx, market_key, _IS_FRESH & _LACKS_READINGS, 1))


def park(tx: Connection, market_key: int) -> None:
    """Let the periods that lack readings wait until the next one comes."""
    settlements.lock_ledger(tx, market_key)
    in_market = settlement_queue.update().where(settlement_queue.c.market_key == market_key)
    tx.execute(in_market.where(_IS_FRESH, _LACKS_READINGS).values(waiting=True))


def between(
    tx: Connection, market_key: int, start: datetime, end: datetime, limit: int | None = None
) -> list[QueuedPeriod]:
    when = settlement_queue.c.start
    return _queued(tx, market_key, (when >= start) & (when < end), limit)


def uncleared(
    tx: Connection, market_key: int, start: datetime, end: datetime
) -> Sequence[datetime]:
    """The periods that have a reading of any meter, but no clearing to put them in the queue."""
    metered, revenue, cleared = (
        select(table.c.start).where(
            table.c.market_key == market_key, table.c.start >= start, table.c.start < end
        )
        for table in (metered_periods, revenue_readings, clearings)
    )
    return sorted({*tx.scalars(metered), *tx.scalars(revenue)}.difference(tx.scalars(cleared)))


def due(
    tx: Connection, market_key: int, overdue_start: datetime | None, limit: int | None = None
) -> list[QueuedPeriod]:
    """Those settled before, those with as many readings as members, and those begun by then."""
    found = _queued(tx, market_key, _IS_FRESH & ~_LACKS_READINGS, limit)
    if overdue_start is not None:
        found += _queued(tx, market_key, settlement_queue.c.start <= overdue_start, limit)
    by_start = {period.start: period for period in found}
    return [by_start[start] for start in sorted(by_start)[:limit]]


def _estimated_from(tx: Connection, market_key: int, grid: PeriodGrid, sources: Pieces) -> Pieces:
    """The settled periods and members, a week later, for which these readings stand in."""
    periods = np.ascontiguousarray(sources["period"])
    span = moment(periods[0]) + _SHORTEST_WEEK, moment(periods[-1]) + _LONGEST_WEEK + grid.length
    parts = [sources[:0]]
    for start in settlements.estimated_starts(tx, market_key, *span):
        source = int(grid.week_before(start).timestamp())
        part = sources[slice(*np.searchsorted(periods, [source, source + 1]))].copy()
        part["period"] = int(start.timestamp())
        parts.append(part)
    later = np.concatenate(parts)
    unmetered: Pieces = later[readings.stored_for(tx, market_key, later)[0] == ABSENT]
    return unmetered


def _queued(
    tx: Connection, market_key: int, condition: ColumnElement[bool], limit: int | None
) -> list[QueuedPeriod]:
    fields = {"end": _END, "version": _VERSION, "members": _MEMBERS, "readings": _READINGS}
    query = select(settlement_queue.c.start, *(value.label(name) for name, value in fields.items()))
    query = query.where(settlement_queue.c.market_key == market_key, condition)
    rows = tx.execute(query.order_by(settlement_queue.c.start).limit(limit))
    return [QueuedPeriod.model_validate(row._asdict()) for row in rows]
