"""Members' readings: one row per period and member, in mWh.

The rows are ordered by period, which is how they are settled. One member's are found by probing
each period that has any, so they need no second index.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Integer,
    Row,
    Table,
    func,
    literal,
    select,
    tuple_,
)

from app.billing.intervals import Pieces, moment
from app.billing.money import MILLION
from app.periods import EARLIEST, LATEST
from app.storage import revenue_readings
from app.storage.bulk import as_table, gathered, insert_columns, ungathered, upsert_columns
from app.storage.prosumers import prosumers
from app.storage.schema import Moment, insert, market_key, metadata

# No foreign keys: PostgreSQL would take longer to check them than to store the rows.
readings = Table(
    "readings",
    metadata,
    Column("market_key", Integer, primary_key=True),
    Column("start", Moment, primary_key=True),
    Column("prosumer_key", Integer, primary_key=True),
    Column("import_mwh", BigInteger, nullable=False),
    Column("export_mwh", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

metered_periods = Table(
    "metered_periods",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("readings", Integer, nullable=False),
    sqlite_with_rowid=False,
)

ABSENT = -1


@dataclass(frozen=True)
class Metered:
    """The readings of one period."""

    members: NDArray[np.int64]
    energy_mwh: NDArray[np.int64]  # two rows: import and export

    def of(self, members: NDArray[np.int64]) -> NDArray[np.int64]:
        """Import and export of these members, with ABSENT for who has no reading."""
        if not len(self.members):
            return np.full((2, len(members)), ABSENT)
        order = np.argsort(self.members, kind="stable")
        found = order.take(np.searchsorted(self.members[order], members), mode="clip")
        return np.where(self.members[found] == members, self.energy_mwh[:, found], ABSENT)


UNMETERED = Metered(np.empty(0, np.int64), np.empty((2, 0), np.int64))


def add(tx: Connection, market_key: int, new: Pieces) -> None:
    if not len(new):
        return
    insert_columns(tx, readings, _columns(market_key, new))
    starts, counts = np.unique(new["period"], return_counts=True)
    counting = insert(tx, metered_periods)
    more = {"readings": metered_periods.c.readings + counting.excluded.readings}
    tx.execute(
        counting.on_conflict_do_update(index_elements=metered_periods.primary_key, set_=more),
        [
            {"market_key": market_key, "start": moment(start), "readings": count}
            for start, count in zip(starts.tolist(), counts.tolist(), strict=True)
        ],
    )


def correct(tx: Connection, market_key: int, corrected: Pieces) -> None:
    if len(corrected):
        upsert_columns(tx, readings, _columns(market_key, corrected))


def stored_for(tx: Connection, market_key: int, wanted: Pieces) -> NDArray[np.int64]:
    """The import and export stored for each period and member, or ABSENT."""
    stored = np.full((2, len(wanted)), ABSENT)
    if not len(wanted):
        return stored
    span = moment(wanted["period"].min()), moment(wanted["period"].max() + 1)
    metered = tx.scalars(select(metered_periods.c.start).where(_periods(market_key, *span)))
    rows = np.flatnonzero(np.isin(wanted["period"], [int(s.timestamp()) for s in metered]))
    if len(rows):
        keys = as_table(
            tx, {"n": rows, "start": wanted["period"][rows], "member": wanted["member"][rows]}
        )
        energy = _probes(market_key, keys.c.start, keys.c.member)
        columns = [keys.c.n, *(func.coalesce(mwh, ABSENT) for mwh in energy)]
        position, *found = ungathered(tx.execute(select(gathered(*columns))).scalar_one(), 3)
        stored[:, position] = found
    return stored


def of_periods(
    tx: Connection, market_key: int, starts: Collection[datetime]
) -> dict[datetime, Metered]:
    """Periods with no reading are left out."""
    period = metered_periods.c
    values = select(gathered(*readings.c["prosumer_key", "import_mwh", "export_mwh"]))
    values = values.where(readings.c.market_key == market_key, readings.c.start == period.start)
    query = select(period.start, values.scalar_subquery())
    query = query.where(period.market_key == market_key, period.start.in_(starts))
    tables = {start: ungathered(text, 3) for start, text in tx.execute(query)}
    return {start: Metered(table[0], table[1:]) for start, table in tables.items()}


def metered_net_kwh(tx: Connection, market_key: int, start: datetime) -> dict[str, float]:
    query = (
        select(prosumers.c.id, readings.c.import_mwh - readings.c.export_mwh)
        .join_from(readings, prosumers, prosumers.c.key == readings.c.prosumer_key)
        .where(readings.c.market_key == market_key, readings.c.start == start)
    )
    return {member_id: net_mwh / MILLION for member_id, net_mwh in tx.execute(query)}


def has_readings(tx: Connection, market_key: int, member_id: str | None = None) -> bool:
    """Of one member or, with None, of any meter of the market."""
    if member_id is None and revenue_readings.between(tx, market_key, EARLIEST, LATEST, 1):
        return True
    query = select(metered_periods.c.start).where(metered_periods.c.market_key == market_key)
    if member_id is not None:
        import_mwh, _ = _probes(market_key, metered_periods.c.start, _key(market_key, member_id))
        query = query.where(import_mwh.is_not(None))
    return tx.scalar(query.limit(1)) is not None


def last_start(tx: Connection, market_key: int, member_id: str) -> datetime | None:
    when = metered_periods.c.start
    import_mwh, _ = _probes(market_key, when, _key(market_key, member_id))
    query = select(when).where(metered_periods.c.market_key == market_key, import_mwh.is_not(None))
    start: datetime | None = tx.scalar(query.order_by(when.desc()).limit(1))
    return start


def listing(
    tx: Connection,
    market_key: int,
    member_id: str | None,
    start: datetime,
    end: datetime,
    after: tuple[datetime, int] | None,
    limit: int,
) -> Sequence[Row[datetime, int, str, int, int]]:
    """Rows of start, member key, member id, import and export, in the order of the first two."""
    start = max(start, after[0]) if after else start
    if member_id is None:
        when, who = readings.c.start.expression, readings.c.prosumer_key.expression
        query = select(when, who, prosumers.c.id, readings.c.import_mwh, readings.c.export_mwh)
        query = query.join_from(readings, prosumers, prosumers.c.key == who)
        query = query.where(readings.c.market_key == market_key, when >= start, when < end)
        query = query.order_by(when, who)
    else:
        when, who = metered_periods.c.start, _key(market_key, member_id)
        import_mwh, export_mwh = _probes(market_key, when, who)
        query = select(when, who, literal(member_id), import_mwh, export_mwh).order_by(when)
        query = query.where(_periods(market_key, start, end), import_mwh.is_not(None))
    if after:
        query = query.where(
            tuple_(when, who) > tuple_(literal(after[0], Moment), literal(after[1]))
        )
    return tx.execute(query.limit(limit)).all()


def _columns(market_key: int, sums: Pieces) -> dict[str, NDArray[np.int64]]:
    return {
        "market_key": np.full(len(sums), market_key),
        "start": sums["period"],
        "prosumer_key": sums["member"],
        "import_mwh": sums["import_mwh"],
        "export_mwh": sums["export_mwh"],
    }


def _periods(market_key: int, start: datetime, end: datetime) -> ColumnElement[bool]:
    when = metered_periods.c.start
    return (metered_periods.c.market_key == market_key) & (when >= start) & (when < end)


def _key(market_key: int, member_id: str) -> ColumnElement[int]:
    named = (prosumers.c.market_key == market_key) & (prosumers.c.id == member_id)
    return select(prosumers.c.key).where(named).scalar_subquery()


def _probes(
    market_key: int, start: ColumnElement[Any], member: ColumnElement[int]
) -> list[ColumnElement[int]]:
    """One reading's import and export. Unlike a join, no planner turns this into a scan."""
    row = (
        readings.c.market_key == market_key,
        readings.c.start == start,
        readings.c.prosumer_key == member,
    )
    return [
        select(mwh).where(*row).scalar_subquery() for mwh in readings.c["import_mwh", "export_mwh"]
    ]
