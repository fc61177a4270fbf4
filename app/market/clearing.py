"""Pricing a period: provisionally, to end a query round, and for good."""

import logging
import threading
import time
from datetime import datetime
from weakref import WeakValueDictionary

import numpy as np
from sqlalchemy import Connection

from app.community.clearing import BidSource, ClearedPeriod
from app.community.market import MOST_ROUNDS, Market
from app.errors import ConflictError
from app.market.bidding import require_open
from app.market.metrics import count_clearing
from app.market.problems import Gathered, gather, require_priceable
from app.periods import format_time, now
from app.pricing.clearing import clear
from app.pricing.result import Clearing
from app.storage import (
    bidding,
    clearings,
    events,
    markets,
    records,
    settlement_queue,
    snapshots,
    unpriced,
)
from app.storage.database import Database

log = logging.getLogger(__name__)

_solving: WeakValueDictionary[object, threading.Lock] = WeakValueDictionary()
_solving_guard = threading.Lock()


def clear_period(db: Database, market: Market, start: datetime) -> ClearedPeriod:
    """Close the bidding and publish the prices. However often it is called, that happens once."""
    with _one_solver(db, market, start):
        with db.read() as tx:
            if published := clearings.find(tx, market.key, start):
                return published
        with db.write() as tx:
            market = _close_bidding(tx, market, start)
        with db.read() as tx:
            gathered = gather(tx, market, start)
        began = time.perf_counter()
        clearing = clear(gathered.problem)  # slow, so no transaction is open
        return _publish_once(db, market, start, gathered, clearing, time.perf_counter() - began)


def finish_round(db: Database, market: Market, start: datetime, number: int | None = None) -> int:
    """Price the bids so far and open the next round, whose number is returned.

    With `number`, only that round is finished, so a second caller changes nothing.
    """
    with db.read() as tx:
        require_open(market, start, not bidding.is_closed(tx, market.key, start))
        current = bidding.current_round(tx, market.key, start)
        if number not in (None, current):
            return current
        if current >= MOST_ROUNDS:
            raise ConflictError(f"a period has at most {MOST_ROUNDS} rounds; clear it now")
        problem = gather(tx, market, start).problem
    prices = {"price": clear(problem).price}
    with db.write() as tx:
        require_open(market, start, bidding.hold_open(tx, market.key, start))
        buses_digest = snapshots.save_buses(tx, problem.feeder.bus_ids)
        if bidding.finish_round(tx, market.key, start, current, buses_digest):
            records.write(tx, market.key, records.provisional(current), start, prices)
            events.announce(tx, market.key, "round", start, current + 1)
    return current + 1


def _one_solver(db: Database, market: Market, start: datetime) -> threading.Lock:
    """Spares this process from solving a period twice. Between processes the database decides."""
    with _solving_guard:
        return _solving.setdefault((db, market.key, start), threading.Lock())


def _close_bidding(tx: Connection, market: Market, start: datetime) -> Market:
    """The market's terms as they stand, of which the period's length is now fixed."""
    markets.lock_setup(tx, market.key, shared=True)
    market = markets.get(tx, market.id)
    market.grid.require_boundary(start)
    require_priceable(tx, market, start)
    bidding.close(tx, market.key, start)
    return market


def _publish_once(
    db: Database,
    market: Market,
    start: datetime,
    gathered: Gathered,
    clearing: Clearing,
    solve_seconds: float,
) -> ClearedPeriod:
    problem = gathered.problem
    details = clearings.pack_details(
        clearing.violations, clearing.binding, gathered.network_limits, problem.curves
    )
    with db.write() as tx:
        cleared = _summary(tx, market, start, gathered, clearing, solve_seconds)
        is_first = clearings.add_once(tx, market.key, cleared)
        if is_first:
            clearings.add_details(tx, market.key, start, details)
            _write_records(tx, market, start, gathered, clearing)
            settlement_queue.enqueue(tx, market.key, start)
            events.announce(tx, market.key, "prices", start)
            unpriced.remove(tx, market.key, start)
            count_clearing(tx, market.key, cleared)
        [published] = clearings.between(tx, market.key, start, cleared.end)
    if is_first:
        outcome = {"status": cleared.status, "late": cleared.late, "seconds": solve_seconds}
        log.info("cleared", extra={"market": market.id, "period": format_time(start), **outcome})
    return published


def _summary(
    tx: Connection,
    market: Market,
    start: datetime,
    gathered: Gathered,
    clearing: Clearing,
    solve_seconds: float,
) -> ClearedPeriod:
    problem, cleared_at = gathered.problem, now()
    counts = np.bincount(gathered.sources, minlength=len(BidSource)).tolist()
    return ClearedPeriod(
        start=start,
        end=start + market.grid.length,
        status=clearing.status,
        late=market.schedule is not None and cleared_at > start,
        regime=clearing.regime,
        energy_price=clearing.energy_price,
        lowest_price=clearing.price.min(),
        highest_price=clearing.price.max(),
        generation_kwh=round(clearing.generation_kwh, 9),
        net_kwh=round(clearing.net_kwh, 9),
        lower_threshold_kwh=round(clearing.lower_threshold_kwh, 9),
        upper_threshold_kwh=round(clearing.upper_threshold_kwh, 9),
        violation_count=len(clearing.violations),
        own_bids=counts[BidSource.OWN],
        standing_bids=counts[BidSource.STANDING],
        metered_stand_ins=counts[BidSource.METERED],
        zero_stand_ins=counts[BidSource.ZERO],
        rounds=gathered.round,
        import_rate=problem.import_rate,
        export_rate=problem.export_rate,
        price_floor=problem.price_floor,
        price_cap=problem.price_cap,
        power_flow=problem.power_flow,
        allocation_rule=market.allocation_rule,
        network_version=gathered.network_version,
        cleared_at=cleared_at,
        solve_seconds=solve_seconds,
        buses_digest=snapshots.save_buses(tx, problem.feeder.bus_ids),
        roster_digest=snapshots.save_roster(tx, gathered.roster),
    )


def _write_records(
    tx: Connection, market: Market, start: datetime, gathered: Gathered, clearing: Clearing
) -> None:
    problem = gathered.problem
    members = {
        "net_kwh": clearing.member_net_kwh,
        "price": clearing.price[problem.member_bus],
        "import_limit_kw": problem.import_limit_kw,
        "export_limit_kw": problem.export_limit_kw,
        "source": gathered.sources,
    }
    records.write(tx, market.key, records.PRICES, start, vars(clearing))
    records.write(tx, market.key, records.FLOWS, start, vars(clearing))
    records.write(tx, market.key, records.MEMBERS, start, members)
