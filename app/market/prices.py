"""Published prices over a range of time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby, islice
from operator import itemgetter
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection
from typing_extensions import TypedDict

from app.community.market import Market
from app.errors import NotFoundError, quoted
from app.fields import Time
from app.paging import Page, Paging
from app.pricing.result import Status
from app.storage import clearings, networks, records, snapshots
from app.storage.database import Database
from app.storage.schema import AnyRow

_Cursor = tuple[Time, Annotated[int, Field(ge=0, le=10**6)]]
_PERIODS_A_READ = 2000


class BusPrice(TypedDict):
    start: datetime
    end: datetime
    bus: str
    price: float
    energy_price: float
    voltage_component: float
    capacity_component: float
    status: Status
    late: bool


def list_prices(
    db: Database, market: Market, start: datetime, end: datetime, bus: str | None, paging: Paging
) -> Page[BusPrice]:
    """By time and, within a period, from the slack outwards."""
    start, skipped = paging.after(_Cursor) or (start, 0)
    with db.glance() as tx:  # a clearing is written whole, and never changes
        if bus is not None:
            prices = bus_prices(tx, market, start, end, bus, paging.limit + 1)
            return paging.page(prices, lambda last: (last["end"], 0))
        prices = _all_prices(tx, market, start, end, skipped, paging.limit + 1)

    def given_so_far(last: BusPrice) -> tuple[datetime, int]:
        in_page = sum(price["start"] == last["start"] for price in prices[: paging.limit])
        return last["start"], in_page + (skipped if last["start"] == start else 0)

    return paging.page(prices, given_so_far)


def bus_prices(
    tx: Connection, market: Market, start: datetime, end: datetime, bus: str, limit: int
) -> list[BusPrice]:
    """A period whose network did not have the bus is left out."""
    prices: list[BusPrice] = []
    length = market.grid.length
    while len(prices) < limit:
        wanted = min(limit - len(prices), _PERIODS_A_READ)
        periods = clearings.headlines(tx, market.key, start, end, wanted)
        figures = records.read_one_each(
            tx, market.key, records.PRICES, _positions(tx, periods, bus)
        )
        prices += [_price(p, length, bus, figures[p[0]]) for p in periods if p[0] in figures]
        if len(periods) < wanted:
            break
        start = periods[-1].start + length
    if not prices:
        _require_bus(tx, market, bus)
    return prices


def _all_prices(
    tx: Connection, market: Market, start: datetime, end: datetime, skipped: int, limit: int
) -> list[BusPrice]:
    prices: list[BusPrice] = []
    length = market.grid.length
    while len(prices) < limit and (first := clearings.headlines(tx, market.key, start, end, 1)):
        buses_a_period = len(snapshots.bus_positions(tx, first[0].buses_digest))
        enough = (skipped + limit - len(prices)) // buses_a_period + 1
        periods = clearings.headlines(tx, market.key, start, end, min(enough, _PERIODS_A_READ))
        pages = records.read_between(tx, market.key, records.PRICES, start, periods[-1].start)
        for period, (_, figures) in zip(periods, pages, strict=True):
            wanted = skipped, skipped + limit - len(prices)
            buses = islice(snapshots.bus_positions(tx, period.buses_digest), *wanted)
            rows = zip(buses, figures[slice(*wanted)].tolist(), strict=True)
            prices += [_price(period, length, bus, row) for bus, row in rows]
            skipped = 0
        start = periods[-1].start + length
    return prices


def _positions(tx: Connection, periods: Sequence[AnyRow], bus: str) -> dict[datetime, int]:
    """Where the bus stands in the records of each period that has it."""
    positions: dict[datetime, int] = {}
    for digest, alike in groupby(periods, key=itemgetter(1)):
        if (position := snapshots.bus_positions(tx, digest).get(bus)) is not None:
            positions |= dict.fromkeys(map(itemgetter(0), alike), position)
    return positions


def _price(period: AnyRow, length: timedelta, bus: str, figures: tuple[float, ...]) -> BusPrice:
    start, _, energy_price, status, late = period
    price, voltage_component, capacity_component = figures
    return {
        "start": start,
        "end": start + length,
        "bus": bus,
        "price": price,
        "energy_price": energy_price,
        "voltage_component": voltage_component,
        "capacity_component": capacity_component,
        "status": status,
        "late": late,
    }


def _require_bus(tx: Connection, market: Market, bus: str) -> None:
    latest = networks.find(tx, market.key)
    if latest is None or bus not in snapshots.feeder(tx, latest.digest).bus_index:
        raise NotFoundError(f"bus: the network has no bus {quoted(bus)}")
