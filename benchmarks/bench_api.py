"""Taking bids and serving prices, against bare routes, with a day of history and with a year."""

import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import count

import numpy as np
from sqlalchemy import BigInteger, cast, literal, select, text, true

from app.billing.readings import ReadingBatch
from app.community.market import Market
from app.market.clearing import clear_period
from app.market.prices import list_prices
from app.market.readings import store_readings
from app.market.settlements import settle_range
from app.paging import Paging
from app.periods import format_time
from app.pricing.case import Case
from app.pricing.queries import first_prices
from app.simulation.feeders import street
from app.storage.bulk import as_table
from app.storage.database import Database
from app.storage.schema import Moment, all_tables
from benchmarks import bare
from benchmarks.load import per_second, request
from benchmarks.report import Finding
from benchmarks.stage import HOST, Stage, open_market, place_bids, stages
from tests.server import Server
from tests.shared import ROOT

MEMBERS = 100
DAY = timedelta(days=1)
TODAY = datetime(2026, 6, 1, tzinfo=UTC)
KEPT_BID_DAYS = 30

_BURSTS = 5
_REQUESTS_A_BURST = 1000
_BARE_PROGRAM = [sys.executable, "-m", "uvicorn", "benchmarks.bare:build", "--factory"]
_BARE_PROGRAM += ["--app-dir", str(ROOT)]
_HISTORY = (
    "clearings",
    "clearing_details",
    "closed_periods",
    "record_pages",
    "readings",
    "metered_periods",
    "settlements",
    "settled_periods",
    "settlement_lines",
)

Burst = Callable[[], Sequence[bytes]]


def run() -> Iterator[Finding]:
    for stage in stages():
        yield from _measure(stage)


def _measure(stage: Stage) -> Iterator[Finding]:
    market, tokens = open_market(stage.db, synthetic_case(seed=0))
    before = _table_bytes(stage.db)
    _run_a_day(stage.db, market)
    yield _growth(stage, before, _table_bytes(stage.db))
    _fill_bare_tables(stage.db, market)
    bursts = {"PUT bid": bid_bursts(tokens), "GET prices": price_bursts(tokens)}
    with (
        Server(stage.folder, stage.url, rate_limit=0) as ours,
        Server(stage.folder, stage.url, "--no-access-log", program=_BARE_PROGRAM) as least,
    ):
        with_a_day = {what: _best_rates(burst, ours, least) for what, burst in bursts.items()}
        _repeat_the_day(stage.db, 364)
        with_a_year = {what: _best_rates(burst, ours, least) for what, burst in bursts.items()}
    for what, share in (("PUT bid", 1 / 3), ("GET prices", 1 / 2)):
        (rate, bare_rate), (year_rate, _) = with_a_day[what], with_a_year[what]
        yield Finding(
            f"{stage.name}: {what}, against a bare route",
            f"{rate:,.0f}/s against {bare_rate:,.0f}/s: {rate / bare_rate:.2f} of the rate",
            f"≥ {share:.2f}",
            rate / bare_rate >= share,
        )
        yield Finding(
            f"{stage.name}: {what} with a year stored, against a day",
            f"{year_rate:,.0f}/s: {rate / year_rate:.2f}× the time",
            "≤ 1.5×",
            rate / year_rate <= 1.5,
        )


def synthetic_case(seed: int) -> Case:
    """A street of homes that each bid three devices at the 16 prices of a first query."""
    network, random = street(MEMBERS), np.random.default_rng(seed)
    prices = first_prices(0, 1, 0.3, 0.06)

    def device() -> list[float]:
        return list(np.round(np.sort(random.uniform(0, 0.1, len(prices)))[::-1], 4).tolist())

    members = [
        {
            "id": f"home{number:03}",
            "bus": bus.id,
            "bid": {
                "generation_kwh": round(random.uniform(0, 0.15), 4),
                "prices": prices,
                "devices": {name: device() for name in ("house", "car", "battery")},
            },
        }
        for number, bus in enumerate(network.buses[-MEMBERS:])
    ]
    terms = {"period_minutes": 15, "price_floor": 0, "price_cap": 1}
    rates = {"import_rate": 0.3, "export_rate": 0.06}
    return Case.model_validate(terms | {"rates": rates, "network": network, "prosumers": members})


def bid_bursts(tokens: dict[str, str]) -> Burst:
    """Each burst is every member's bid for ten periods that have none yet."""
    bodies = {m.id: m.bid.model_dump_json().encode() for m in synthetic_case(seed=0).prosumers}
    starts = (format_time(TODAY + DAY + timedelta(minutes=15 * n)) for n in count())
    return lambda: [
        request("PUT", f"/v1/markets/town/periods/{start}/bids/{member}", tokens[member], body)
        for _, start in zip(range(_REQUESTS_A_BURST // MEMBERS), starts, strict=False)
        for member, body in bodies.items()
    ]


def price_bursts(tokens: dict[str, str]) -> Burst:
    """Each member asks for the day's 96 prices at its own bus."""
    day = f"start={format_time(TODAY)}&end={format_time(TODAY + DAY)}"
    asking = [
        request("GET", f"/v1/markets/town/prices?{day}&bus={member.bus}", tokens[member.id])
        for member in synthetic_case(seed=0).prosumers
    ]
    return lambda: asking * (_REQUESTS_A_BURST // MEMBERS)


def _best_rates(burst: Burst, *servers: Server) -> list[float]:
    """The servers take turns, so that whatever else the machine does hits them alike."""
    rates = [[per_second(server.port, burst()) for server in servers] for _ in range(_BURSTS)]
    return [max(of_one) for of_one in zip(*rates, strict=True)]


def _run_a_day(db: Database, market: Market) -> None:
    random, rows = np.random.default_rng(0), []
    for seed, start in enumerate(market.grid.starts(TODAY, TODAY + DAY)):
        case = synthetic_case(seed)
        place_bids(db, market, start, case)
        clear_period(db, market, start)
        span = int(start.timestamp()), int((start + market.grid.length).timestamp())
        nets_kwh = np.round(random.normal(0.05, 0.2, MEMBERS), 3).tolist()
        for member, net_kwh in zip(case.prosumers, nets_kwh, strict=True):
            rows.append((member.id, *span, max(net_kwh, 0), max(-net_kwh, 0)))
    store_readings(db, market, HOST, [ReadingBatch.from_rows(rows)])
    settle_range(db, market, TODAY, TODAY + DAY, estimate_missing=False)


def _fill_bare_tables(db: Database, market: Market) -> None:
    prices = list_prices(db, market, TODAY, TODAY + DAY, None, Paging(limit=100_000)).items
    with db.write() as tx:
        bare.tables.create_all(tx)
        tx.execute(bare.bare_prices.insert(), prices)


def _repeat_the_day(db: Database, days: int) -> None:
    """Copies the day's rows to the days before it; its bids only as far back as bids are kept."""
    for name, copies in (dict.fromkeys(_HISTORY, days) | {"bids": KEPT_BID_DAYS}).items():
        table = all_tables().tables[name]
        with db.write() as tx:
            shifts = as_table(tx, {"seconds": np.arange(copies, 0, -1) * 86_400})
            columns = [
                cast(column, BigInteger) - shifts.c.seconds
                if isinstance(column.type, Moment)
                else column
                for column in table.c
            ]
            of_today = table.c.start < literal(TODAY + DAY, Moment)
            shifted = select(*columns).join_from(shifts, table, true()).where(of_today)
            tx.execute(table.insert().from_select(list(table.c), shifted))


def _table_bytes(db: Database) -> dict[str, int]:
    """Each table with its indexes."""
    query = "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) GROUP BY 1"
    if db.is_postgres:
        query = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
    with db.read() as tx:
        return {name: int(size) for name, size in tx.execute(text(query))}


def _growth(stage: Stage, before: dict[str, int], after: dict[str, int]) -> Finding:
    grown_kb = {name: (size - before[name]) / MEMBERS / 1000 for name, size in after.items()}
    bids_kb = grown_kb.pop("bids")
    return Finding(
        f"{stage.name}: growth per member and day of 96 periods",
        f"{sum(grown_kb.values()):.0f} kB for good, and {bids_kb:.0f} kB of bids until deleted",
    )
