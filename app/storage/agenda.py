"""What the clock asks at every tick: a few probes of an index for each market, and no history."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, bindparam, exists, false, func, select

from app.community.market import Market
from app.storage import unpriced
from app.storage.markets import from_columns, markets
from app.storage.schema import Moment
from app.storage.settlement_queue import settlement_queue
from app.storage.timetables import timetables
from app.storage.unpriced import unpriced_periods

_MOMENT = bindparam("moment", type_=Moment())
_ITS_UNPRICED = exists().where(unpriced_periods.c.market_key == markets.c.key)
_ITS_UNSETTLED = settlement_queue.c.market_key == markets.c.key
_AGENDA = select(
    markets.c["key", "terms", "scheduled_at"],
    (timetables.c.due_at <= _MOMENT) | _ITS_UNPRICED.where(unpriced.is_due(_MOMENT, ended=False)),
    _ITS_UNPRICED.where(unpriced.is_due(_MOMENT, ended=True)),
    exists().where(_ITS_UNSETTLED, settlement_queue.c.waiting == false()),
    select(func.min(settlement_queue.c.start)).where(_ITS_UNSETTLED).scalar_subquery(),
).join_from(timetables, markets)


@dataclass(frozen=True)
class Entry:
    market: Market
    has_pricing_due: bool
    has_backlog_due: bool
    has_new_input: bool  # a clearing, reading or rate that settling has not yet looked at
    oldest_unsettled: datetime | None


def entries(tx: Connection, moment: datetime) -> list[Entry]:
    """One for each market that has a schedule."""
    rows = tx.execute(_AGENDA, {"moment": moment})
    return [Entry(from_columns(*row[:3]), *row[3:]) for row in rows]
