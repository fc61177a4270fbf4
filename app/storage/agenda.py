"""What the clock asks at every tick. It reads what is due, and two index entries for each market.

Neither history nor the periods that wait for a rate or a reading make it slower.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from app.community.market import Market
from app.storage.markets import from_columns, markets
from app.storage.settlement_queue import settlement_queue
from app.storage.timetables import timetables
from app.storage.unpriced import unpriced_periods


def _least_queued(column: ColumnElement[Any]) -> ColumnElement[Any]:
    # Asking for an order makes the planner take the index. For an EXISTS, PostgreSQL scans the
    # whole table for each market once most rows belong to one.
    of_market = select(column).where(settlement_queue.c.market_key == markets.c.key)
    return of_market.order_by(column).limit(1).scalar_subquery()


_SCHEDULED = select(
    markets.c.key,
    markets.c.terms,
    markets.c.scheduled_at,
    timetables.c.due_at,
    _least_queued(settlement_queue.c.waiting),
    _least_queued(settlement_queue.c.start),
).join_from(timetables, markets)

_period = unpriced_periods.c
_DUE_PERIODS = (
    select(_period.market_key, func.min(_period.end), func.max(_period.end))
    .where(_period.due_at <= bindparam("moment"))
    .group_by(_period.due_at, _period.market_key)  # as in the index, or SQLite reads every row
)


@dataclass(frozen=True)
class Entry:
    market: Market
    has_pricing_due: bool
    has_backlog_due: bool
    has_new_input: bool  # a clearing, reading or rate that settling has not yet looked at
    oldest_unsettled: datetime | None


def entries(tx: Connection, moment: datetime) -> list[Entry]:
    """One for each market that has a schedule."""
    due = tx.execute(_DUE_PERIODS, {"moment": moment}).all()
    with_ended = {key for key, first_end, _ in due if first_end <= moment}
    with_current = {key for key, _, last_end in due if last_end > moment}
    return [
        Entry(
            market=from_columns(key, terms, scheduled_at),
            has_pricing_due=due_at <= moment or key in with_current,
            has_backlog_due=key in with_ended,
            has_new_input=all_are_waiting is False,
            oldest_unsettled=oldest,
        )
        for key, terms, scheduled_at, due_at, all_are_waiting, oldest in tx.execute(_SCHEDULED)
    ]
