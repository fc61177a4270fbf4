"""Importing, settling and closing months of quarter-hours for 1,000 synthetic members."""

import sqlite3
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import literal, select, true

from app.billing.closing import ClosingTerms, Extra, month_range
from app.billing.rates import RateRange
from app.community.market import Market, MarketTerms
from app.community.members import Prosumer
from app.community.roles import Caller, Role
from app.formats.meters import MeterOptions, read_meter_file
from app.grid.network import Network
from app.market import bidding, clearing, markets, networks, prosumers, rates
from app.market.closings import close_month
from app.market.readings import store_readings
from app.market.settlements import settle_range
from app.market.statements import list_statements
from app.paging import Paging
from app.periods import EARLIEST, LATEST, format_time
from app.pricing.bids import Bid
from app.storage.bulk import as_table
from app.storage.clearings import clearings
from app.storage.database import Database
from app.storage.migrate import migrate
from app.storage.records import MEMBERS, record_pages
from benchmarks.report import Finding, best_seconds
from tests.services import has_postgres, postgres_database

MEMBER_IDS = [f"h{number:03}" for number in range(1000)]
MONTHS = [f"2025-{number:02}" for number in range(1, 11)]

_HOST = Caller("benchmark", Role.OPERATOR)
_TERMS = MarketTerms(
    id="town",
    timezone="Europe/Berlin",
    currency="EUR",
    period_minutes=15,
    price_floor=0,
    price_cap=1,
    allocation_rule="community",
)
_NETWORK = {
    "slack_bus": "0",
    "min_voltage_pu": 0.9,
    "max_voltage_pu": 1.1,
    "buses": [{"id": "0", "nominal_kv": 20}, {"id": "1", "nominal_kv": 20}],
    "lines": [{"id": "0-1", "from_bus": "0", "to_bus": "1", "r_ohm": 1, "x_ohm": 1}],
}
_EXTRAS = [Extra(name="Grid", amount="950"), Extra(name="Demand", amount="420", split="kwh")]


class _Timing(NamedTuple):
    readings: int
    importing: float
    billing: float


def run() -> Iterator[Finding]:
    with TemporaryDirectory() as name:
        file = Path(name, "readings.csv")
        with _town(f"sqlite:///{name}/month.db", MONTHS[:1]) as (db, market):
            bulk = _bulk_insert_seconds(db, market, MONTHS[0])
            before = _time_month(db, market, file, MONTHS[0])
            yield from _month_findings("SQLite", db, market, before, bulk)
        with _town(f"sqlite:///{name}/months.db", MONTHS) as (db, market):
            months = [_time_month(db, market, file, month) for month in MONTHS]
            yield _memory(db, market, file)
        with _town(f"sqlite:///{name}/again.db", MONTHS[:1]) as (db, market):
            after = _time_month(db, market, file, MONTHS[0])
        yield from _growth([before, after], months)
        if has_postgres():
            with postgres_database() as url, _town(url, MONTHS[:1]) as (db, market):
                bulk = _bulk_insert_seconds(db, market, MONTHS[0])
                month = _time_month(db, market, file, MONTHS[0])
                yield from _month_findings("PostgreSQL", db, market, month, bulk)


def _time_month(db: Database, market: Market, file: Path, month: str) -> _Timing:
    return _Timing(
        readings=_write_meter_file(file, month),
        importing=_once(lambda: _import(db, market, file)),
        billing=_once(lambda: _bill(db, market, month)),
    )


def _month_findings(
    backend: str, db: Database, market: Market, month: _Timing, bulk: float
) -> Iterator[Finding]:
    yield Finding(
        f"{backend}: import of {month.readings:,} readings from CSV, against its own bulk insert",
        f"{month.importing:.1f} s against {bulk:.1f} s: {bulk / month.importing:.2f} of the rate",
        "≥ 0.33",
        bulk / month.importing >= 1 / 3,
    )
    yield Finding(
        f"{backend}: settling that month and issuing its statements, against the import",
        f"{month.billing:.1f} s: {month.billing / month.importing:.2f}×",
        "< 1×",
        month.billing < month.importing,
    )
    span = month_range(MONTHS[0], market.grid)
    one = best_seconds(lambda: list_statements(db, market, *span, MEMBER_IDS[0], Paging()))
    yield Finding(f"{backend}: one member's statement of that month", f"{one * 1000:.0f} ms")


def _growth(alone: Sequence[_Timing], months: Sequence[_Timing]) -> Iterator[Finding]:
    """Against one month, timed before and after the ten so that a drifting machine cancels out.

    Months differ in length, so each ratio is scaled to exactly ten times the readings.
    """
    (few, *short), (many, *long) = np.sum(alone, axis=0).tolist(), np.sum(months, axis=0).tolist()
    for what, one, ten in zip(("importing", "settling and closing"), short, long, strict=True):
        ratio = 10 * (ten / many) / (one / few)
        measured = f"{many:,.0f} readings in {ten:.0f} s: {ratio:.1f}×"
        yield Finding(
            f"SQLite: {what} 10× the data, a file a month", measured, "≤ 12×", ratio <= 12
        )


def _memory(db: Database, market: Market, file: Path) -> Finding:
    peaks_mb, sizes_mb = [], []
    for month, periods in (("2025-11", 8 * 96), ("2025-12", None)):
        _write_meter_file(file, month, periods)
        tracemalloc.start()
        _import(db, market, file)
        peaks_mb.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        sizes_mb.append(file.stat().st_size / 1e6)
    return Finding(
        f"SQLite: peak allocation importing {sizes_mb[0]:.0f} MB, and {sizes_mb[1]:.0f} MB",
        f"{peaks_mb[0]:.0f} MB and {peaks_mb[1]:.0f} MB",
        "≤ 1.25× apart",
        peaks_mb[1] <= 1.25 * peaks_mb[0],
    )


def _once(work: Callable[[], object]) -> float:
    return best_seconds(work, repeats=1)


def _import(db: Database, market: Market, path: Path) -> None:
    options = MeterOptions(timezone=market.timezone)
    with path.open("rb") as file, read_meter_file(file, path.name, options) as meter_file:
        stored = store_readings(db, market, _HOST, meter_file.batches(), by_meter=True)
    assert stored.new == stored.readings > 0


def _bill(db: Database, market: Market, month: str) -> None:
    settle_range(db, market, *month_range(month, market.grid))
    terms = ClosingTerms(month=month, extras=_EXTRAS, tax_rate=0.19)
    closed, _ = close_month(db, market, _HOST, terms)
    assert (closed.statements, closed.unbilled_periods) == (len(MEMBER_IDS), 0)
    assert closed.reconciliation.balance == "0.000000"


def _bulk_insert_seconds(db: Database, market: Market, month: str) -> float:
    """The driver's own way into a twin of the table, given rows that are ready and in key order."""
    starts = _starts(month)
    net_mwh = _net_wh(month, len(starts)).T * 1000
    rows = [
        (market.key, int(start.timestamp()), member, max(net, 0), max(-net, 0))
        for start, nets in zip(starts, net_mwh.tolist(), strict=True)
        for member, net in enumerate(nets, 1)
    ]
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows) if db.is_postgres else ""
    with db.write() as tx:
        if db.is_postgres:
            tx.exec_driver_sql("CREATE TABLE twin (LIKE readings INCLUDING ALL)")
        else:
            find = "SELECT sql FROM sqlite_master WHERE name = 'readings'"
            tx.exec_driver_sql(tx.exec_driver_sql(find).scalar_one().replace("readings", "twin"))

    def insert() -> None:
        with db.write() as tx:
            tx.execute(select(true()))  # so that the commit reaches the driver
            driver: Any = tx.connection.driver_connection
            if isinstance(driver, sqlite3.Connection):
                driver.executemany("INSERT INTO twin VALUES (?, ?, ?, ?, ?)", rows)
            else:
                with driver.cursor().copy("COPY twin FROM STDIN") as copy:
                    copy.write(text)

    return _once(insert)


def _starts(month: str) -> list[datetime]:
    return list(_TERMS.grid.starts(*month_range(month, _TERMS.grid)))


def _net_wh(month: str, periods: int) -> NDArray[np.int64]:
    """By member and period: a random load, less the sun on every other roof."""
    random = np.random.default_rng(int(month[-2:]))
    sun = np.maximum(-np.cos(np.arange(periods) * 2 * np.pi / 96), 0)
    roofs = np.arange(len(MEMBER_IDS)) % 2 * random.uniform(400, 1500, len(MEMBER_IDS))
    return (random.gamma(2, 60, (len(MEMBER_IDS), periods)) - np.outer(roofs, sun)).astype(np.int64)


def _write_meter_file(path: Path, month: str, periods: int | None = None) -> int:
    """One member after another, as portals export them: the opposite of the table's order."""
    stamps = [format_time(start) for start in _starts(month)[:periods]]
    energies = {wh: f"{wh / 1000},0" if wh >= 0 else f"0,{-wh / 1000}" for wh in range(-2000, 5000)}
    with path.open("w") as file:
        file.write("prosumer,start,import_kwh,export_kwh\n")
        for member_id, nets in zip(MEMBER_IDS, _net_wh(month, len(stamps)).tolist(), strict=True):
            rows = zip(stamps, nets, strict=True)
            file.write("".join(f"{member_id},{stamp},{energies[wh]}\n" for stamp, wh in rows))
    return len(MEMBER_IDS) * len(stamps)


@contextmanager
def _town(url: str, months: Sequence[str]) -> Iterator[tuple[Database, Market]]:
    with closing(Database(url)) as db:
        yield db, _cleared_town(db, months)


def _cleared_town(db: Database, months: Sequence[str]) -> Market:
    """One period is really cleared, between the rates, and its record is copied to the others."""
    migrate(db)
    market, _ = markets.open_market(db, _HOST, _TERMS)
    networks.put_network(db, market, _HOST, Network.model_validate(_NETWORK))
    flat = RateRange(start=EARLIEST, end=LATEST, import_rate=0.2642, export_rate=0.0811)
    rates.post_rates(db, market, _HOST, [flat])
    prosumers.register_prosumers(db, market, _HOST, [Prosumer(id=n, bus="1") for n in MEMBER_IDS])
    for member_id, sun_kwh in zip(MEMBER_IDS, np.random.default_rng(0).random(1000), strict=False):
        bid = Bid(generation_kwh=sun_kwh, prices=[0, 1], devices={"home": [0.6, 0.07]})
        bidding.put_standing_bid(db, market, _HOST, member_id, bid)
    first, *others = (start for month in months for start in _starts(month))
    assert clearing.clear_period(db, market, first).regime == "balanced"
    with db.write() as tx:
        copies = as_table(tx, {"start": np.array([int(start.timestamp()) for start in others])})
        moved = {"start": copies.c.start, "end": copies.c.start + literal(15 * 60)}
        for table, which in (
            (clearings, true()),
            (record_pages, record_pages.c.series == MEMBERS.name),
        ):
            row = select(*(moved.get(column.name, column) for column in table.c))
            row = row.join_from(copies, table, table.c.start == first).where(which)
            tx.execute(table.insert().from_select(list(table.c), row))
    return market
