"""Posted rates, kept free of overlaps, and the standing tariffs behind them."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from sqlalchemy import Column, ColumnElement, Connection, Double, Table, Text, func, select

from app.billing.rates import RateRange
from app.billing.tariff import Tariff
from app.storage.schema import Moment, market_key, metadata

rates = Table(
    "rates",
    metadata,
    market_key(),
    Column("start", Moment, primary_key=True),
    Column("end", Moment, nullable=False),
    Column("import_rate", Double, nullable=False),
    Column("export_rate", Double, nullable=False),
)

tariffs = Table(
    "tariffs",
    metadata,
    market_key(),
    Column("valid_from", Moment, primary_key=True),
    Column("tariff", Text, nullable=False),
)

_read_tariff = lru_cache(maxsize=256)(Tariff.model_validate_json)


def posted(
    tx: Connection, market_key: int, start: datetime, end: datetime, limit: int | None = None
) -> list[RateRange]:
    """The posted ranges that overlap [start, end), whole and in order."""
    query = select(*rates.c["start", "end", "import_rate", "export_rate"])
    query = query.where(_overlapping(market_key, start, end)).order_by(rates.c.start).limit(limit)
    return [RateRange.model_construct(**row) for row in tx.execute(query).mappings()]


def replace(
    tx: Connection, market_key: int, start: datetime, end: datetime, new: Sequence[RateRange]
) -> None:
    """Put `new` in the place of the ranges that overlap [start, end)."""
    tx.execute(rates.delete().where(_overlapping(market_key, start, end)))
    tx.execute(rates.insert(), [{**dict(each), "market_key": market_key} for each in new])


def add_tariff(tx: Connection, market_key: int, tariff: Tariff) -> None:
    """It holds from its `valid_from` on, so it displaces any that would begin later."""
    displaced = (tariffs.c.market_key == market_key) & (tariffs.c.valid_from >= tariff.valid_from)
    tx.execute(tariffs.delete().where(displaced))
    row = {"valid_from": tariff.valid_from, "tariff": tariff.model_dump_json()}
    tx.execute(tariffs.insert(), {**row, "market_key": market_key})


def tariff_at(tx: Connection, market_key: int, moment: datetime) -> Tariff | None:
    query = select(tariffs.c.tariff).where(
        tariffs.c.market_key == market_key, tariffs.c.valid_from <= moment
    )
    stored = tx.scalar(query.order_by(tariffs.c.valid_from.desc()).limit(1))
    return None if stored is None else _read_tariff(stored)


def all_tariffs(tx: Connection, market_key: int) -> list[Tariff]:
    stored = tx.scalars(select(tariffs.c.tariff).where(tariffs.c.market_key == market_key))
    return list(map(_read_tariff, stored))


def _overlapping(market_key: int, start: datetime, end: datetime) -> ColumnElement[bool]:
    # At most one range begins before `start` and reaches it; seeking it keeps history unread.
    earlier = rates.alias()
    last_begun = select(func.max(earlier.c.start)).where(
        earlier.c.market_key == market_key, earlier.c.start <= start
    )
    return (
        (rates.c.market_key == market_key)
        & (rates.c.start >= func.coalesce(last_begun.scalar_subquery(), 0))
        & (rates.c.start < end)
        & (rates.c.end > start)
    )
