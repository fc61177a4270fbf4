"""Every version of each period's totals, and which version is the latest and which was billed."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Column,
    ColumnElement,
    Connection,
    Double,
    Integer,
    Select,
    String,
    Table,
    Text,
    case,
    func,
    select,
)

from app.billing.money import parse_amount
from app.billing.versions import SettledPeriod
from app.storage.database import lock
from app.storage.schema import Moment, market_key, metadata, upsert

_FIGURES = ("import_rate", "export_rate", "nem_rate", "net_kwh", "community_kwh")
_AMOUNTS = ("nem_bill", "losses", "payments", "balance")
_ROWS_A_FETCH = 1000

settlements = Table(
    "settlements",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("end", Moment, nullable=False),
    Column("settled_at", Moment, nullable=False),
    Column("changed", JSON, nullable=False),
    Column("allocation_rule", String(16), nullable=False),
    *(Column(name, Double, nullable=False) for name in _FIGURES),
    Column("revenue_net_kwh", Double),
    # Decimal text, since SQLite has no exact number past 64 bits.
    *(Column(name, Text, nullable=False) for name in _AMOUNTS),
    Column("members", Integer, nullable=False),
    Column("estimated", Integer, nullable=False),
    Column("readings_digest", String(64), nullable=False),
)

settled_periods = Table(
    "settled_periods",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("version", Integer, nullable=False),
    Column("billed_version", Integer, nullable=False, server_default="0"),
    sqlite_with_rowid=False,
)

_IS_UNBILLED = settled_periods.c.version != settled_periods.c.billed_version

# What the next statements owe a period: its latest version, less the one that was billed.
LATEST_VERSION = settled_periods.c.version
VERSION_TO_BILL = case((_IS_UNBILLED, LATEST_VERSION))
VERSION_TO_REVERSE = case((_IS_UNBILLED, settled_periods.c.billed_version))


def is_version(
    version: ColumnElement[int], table: Table, market_key: int, start: datetime, end: datetime
) -> ColumnElement[bool]:
    """Picks one version of each period from a table that has them all.

    It probes by key. As a join it is quadratic under the plans that both databases choose for
    tables that have just been filled.
    """
    same_period = (settled_periods.c[name] == table.c[name] for name in ("market_key", "start"))
    picked = select(version).where(*same_period).scalar_subquery()
    in_range = (table.c.market_key == market_key) & (table.c.start >= start) & (table.c.start < end)
    return in_range & (table.c.version == picked)


def lock_ledger(tx: Connection, market_key: int) -> None:
    """A market's readings, settlements and closings take turns. Take it after `lock_setup`."""
    lock(tx, "ledger", market_key)


def add(tx: Connection, market_key: int, versions: Sequence[SettledPeriod]) -> None:
    if versions:
        market = {"market_key": market_key}
        tx.execute(settlements.insert(), [vars(each) | market for each in versions])
        latest = [{"start": each.start, "version": each.version} | market for each in versions]
        upsert(tx, settled_periods, latest)


def versions(
    tx: Connection, market_key: int, start: datetime, first: int = 1, limit: int | None = None
) -> list[SettledPeriod]:
    query = select(settlements).where(
        settlements.c.market_key == market_key,
        settlements.c.start == start,
        settlements.c.version >= first,
    )
    rows = tx.execute(query.order_by(settlements.c.version).limit(limit))
    return [SettledPeriod.model_validate(row._asdict()) for row in rows]


def latest(
    tx: Connection, market_key: int, start: datetime, end: datetime, limit: int | None = None
) -> Iterator[SettledPeriod]:
    """The latest version of each settled period, in order."""
    query = _at(LATEST_VERSION, market_key, start, end).order_by(settlements.c.start).limit(limit)
    if limit is None:
        query = query.execution_options(yield_per=_ROWS_A_FETCH)
    with tx.execute(query) as rows:
        yield from (SettledPeriod.model_validate(row._asdict()) for row in rows)


def estimated_starts(
    tx: Connection, market_key: int, start: datetime, end: datetime
) -> Sequence[datetime]:
    """The periods whose latest version has an estimate in it."""
    query = _at(LATEST_VERSION, market_key, start, end).where(settlements.c.estimated > 0)
    return tx.scalars(query.with_only_columns(settlements.c.start)).all()


def unbilled_nem_bill(tx: Connection, market_key: int, start: datetime, end: datetime) -> int:
    """The latest NEM bills of a range, less those that statements have billed."""

    def bills(version: ColumnElement[int]) -> int:
        query = _at(version, market_key, start, end)
        return sum(map(parse_amount, tx.scalars(query.with_only_columns(settlements.c.nem_bill))))

    return bills(VERSION_TO_BILL) - bills(VERSION_TO_REVERSE)


def count_unbilled(tx: Connection, market_key: int, start: datetime, end: datetime) -> int:
    query = select(func.count()).where(_between(market_key, start, end), _IS_UNBILLED)
    return tx.execute(query).scalar_one()


def mark_billed(tx: Connection, market_key: int, start: datetime, end: datetime) -> None:
    unbilled = settled_periods.update().where(_between(market_key, start, end), _IS_UNBILLED)
    tx.execute(unbilled.values(billed_version=settled_periods.c.version))


def _between(market_key: int, start: datetime, end: datetime) -> ColumnElement[bool]:
    when = settled_periods.c.start
    return (settled_periods.c.market_key == market_key) & (when >= start) & (when < end)


def _at(
    version: ColumnElement[int], market_key: int, start: datetime, end: datetime
) -> Select[Any]:
    return select(settlements).where(is_version(version, settlements, market_key, start, end))
