"""Finding and deleting the bids and provisional prices that are past their time."""

from datetime import datetime

from sqlalchemy import ColumnElement, Connection, Table, func, select

from app.storage import records
from app.storage.bidding import finished_rounds
from app.storage.bids import DEVICES_DELETED, bids
from app.storage.clearings import clearings
from app.storage.records import record_pages


def bid_periods(tx: Connection, market_key: int, last: datetime) -> dict[datetime, datetime | None]:
    """The periods up to `last` that have bids or rounds, each with the time it was cleared."""
    with_rounds = _periods_in(tx, finished_rounds, market_key, last)
    return with_rounds | _periods_in(tx, bids, market_key, last)


def delete_bidding(tx: Connection, market_key: int, start: datetime) -> None:
    """A cleared period keeps each member's summed curve with its clearing, for its case."""
    rounds = finished_rounds.delete().where(_of_period(finished_rounds, market_key, start))
    numbers = tx.scalars(rounds.returning(finished_rounds.c.number)).all()
    provisional = record_pages.c.series.in_(records.provisional(number).name for number in numbers)
    tx.execute(
        record_pages.delete().where(_of_period(record_pages, market_key, start), provisional)
    )
    tx.execute(bids.delete().where(_of_period(bids, market_key, start)))


def has_devices(tx: Connection, market_key: int, start: datetime, placed_by: datetime) -> bool:
    query = select(bids.c.prosumer).where(_with_devices(market_key, start, placed_by))
    return tx.scalar(query.limit(1)) is not None


def delete_devices(tx: Connection, market_key: int, start: datetime, placed_by: datetime) -> None:
    """The bids keep their sums, on which the period can still be cleared."""
    old = bids.update().where(_with_devices(market_key, start, placed_by))
    tx.execute(old.values(devices=DEVICES_DELETED))


def _periods_in(
    tx: Connection, table: Table, market_key: int, last: datetime
) -> dict[datetime, datetime | None]:
    # One probe of the key for each period. DISTINCT would read every member's row.
    earliest = select(func.min(table.c.start).label("start")).where(
        table.c.market_key == market_key, table.c.start <= last
    )
    found = earliest.cte(recursive=True)
    following = earliest.where(table.c.start > found.c.start).scalar_subquery()
    found = found.union_all(select(following).where(found.c.start.is_not(None)))
    cleared_at = select(clearings.c.cleared_at).where(
        _of_period(clearings, market_key, found.c.start)
    )
    query = select(found.c.start, cleared_at.scalar_subquery()).where(found.c.start.is_not(None))
    return dict(tx.execute(query).all())


def _with_devices(market_key: int, start: datetime, placed_by: datetime) -> ColumnElement[bool]:
    is_old = bids.c.placed_at <= placed_by
    return _of_period(bids, market_key, start) & is_old & (bids.c.devices != DEVICES_DELETED)


def _of_period(table: Table, market_key: int, start: object) -> ColumnElement[bool]:
    return (table.c.market_key == market_key) & (table.c.start == start)
