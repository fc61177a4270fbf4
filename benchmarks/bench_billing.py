"""Importing, settling and closing months of quarter-hours for 1,000 synthetic members."""

import sqlite3
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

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


def run() -> Iterator[Finding]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        yield from _measure("SQLite", f"sqlite:///{folder}/town.db", folder, MONTHS)
        if has_postgres():
            with postgres_database() as url:
                yield from _measure("PostgreSQL", url, folder, MONTHS[:1])


def _measure(backend: str, url: str, folder: Path, months: Sequence[str]) -> Iterator[Finding]:
    with closing(Database(url)) as db:
        market = _cleared_town(db, months)
        file = folder / "readings.csv"
        bulk = _bulk_insert_seconds(db, market, months[0])
        imports, billings, counts = [], [], []
        for month in months:
            counts.append(_write_meter_file(file, month))
            imports.append(_once(partial(_import, db, market, file)))
            billings.append(_once(partial(_bill, db, market, month)))
        yield Finding(
            f"{backend}: import of {counts[0]:,} readings from CSV, against its own bulk insert",
            f"{imports[0]:.1f} s against {bulk:.1f} s: {bulk / imports[0]:.2f} of the rate",
            "≥ 0.33",
            bulk / imports[0] >= 1 / 3,
        )
        yield Finding(
            f"{backend}: settling that month and issuing its statements, against the import",
            f"{billings[0]:.1f} s: {billings[0] / imports[0]:.2f}×",
            "< 1×",
            billings[0] < imports[0],
        )
        span = month_range(months[0], market.grid)
        one = best_seconds(lambda: list_statements(db, market, *span, MEMBER_IDS[0], Paging()))
        yield Finding(f"{backend}: one member's statement of that month", f"{one * 1000:.0f} ms")
        if len(months) > 1:
            yield _growth(f"{backend}: importing", imports, counts)
            yield _growth(f"{backend}: settling and closing", billings, counts)
            yield _memory(backend, db, market, file)


def _growth(what: str, seconds: Sequence[float], counts: Sequence[int]) -> Finding:
    """Months differ in length, so the ratio is scaled to exactly ten times the readings."""
    ratio = 10 * (sum(seconds) / sum(counts)) / (seconds[0] / counts[0])
    measured = f"{sum(counts):,} readings in {sum(seconds):.0f} s: {ratio:.1f}×"
    return Finding(f"{what} 10× the data, a file a month", measured, "≤ 12×", ratio <= 12)


def _memory(backend: str, db: Database, market: Market, file: Path) -> Finding:
    peaks_mb, sizes_mb = [], []
    for month, periods in (("2025-11", 8 * 96), ("2025-12", None)):
        _write_meter_file(file, month, periods)
        tracemalloc.start()
        _import(db, market, file)
        peaks_mb.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        sizes_mb.append(file.stat().st_size / 1e6)
    return Finding(
        f"{backend}: peak allocation importing {sizes_mb[0]:.0f} MB, and {sizes_mb[1]:.0f} MB",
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
