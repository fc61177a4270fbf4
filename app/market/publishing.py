"""Making a clearing final: everything about it is stored in one transaction."""

import logging
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.community.clearing import BidSource, ClearedPeriod
from app.community.market import Market
from app.market.metrics import count_clearing
from app.market.problems import Gathered
from app.periods import format_time, now
from app.pricing.result import Clearing
from app.storage import (
    clearings,
    events,
    records,
    settlement_queue,
    snapshots,
    unpriced,
)
from app.storage.database import Database

log = logging.getLogger(__name__)


class Solved(NamedTuple):
    market: Market
    start: datetime
    gathered: Gathered
    clearing: Clearing
    seconds: float


def publish_once(db: Database, solved: Solved) -> ClearedPeriod:
    """What is published, which is another process's clearing if that came first."""
    market, start, gathered, clearing, seconds = solved
    details = clearings.pack_details(
        clearing.violations, clearing.binding, gathered.network_limits, gathered.problem.curves
    )
    with db.write() as tx:
        cleared = _summary(tx, solved)
        is_first = clearings.add_once(tx, market.key, cleared)
        if is_first:
            clearings.add_details(tx, market.key, start, details)
            _write_records(tx, market.key, start, gathered, clearing)
            settlement_queue.enqueue(tx, market.key, start)
            events.announce(tx, market.key, "prices", start)
            unpriced.remove(tx, market.key, start)
            count_clearing(tx, market.key, cleared)
        [published] = clearings.between(tx, market.key, start, cleared.end)
    if is_first:
        outcome = {"status": cleared.status, "late": cleared.late, "seconds": seconds}
        log.info("cleared", extra={"market": market.id, "period": format_time(start), **outcome})
    return published


def _summary(tx: Connection, solved: Solved) -> ClearedPeriod:
    market, start, gathered, clearing, seconds = solved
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
        solve_seconds=seconds,
        buses_digest=snapshots.save_buses(tx, problem.feeder.bus_ids),
        roster_digest=snapshots.save_roster(tx, gathered.roster),
    )


def _write_records(
    tx: Connection, market_key: int, start: datetime, gathered: Gathered, clearing: Clearing
) -> None:
    problem = gathered.problem
    members = {
        "net_kwh": clearing.member_net_kwh,
        "price": clearing.price[problem.member_bus],
        "import_limit_kw": problem.import_limit_kw,
        "export_limit_kw": problem.export_limit_kw,
        "source": gathered.sources,
    }
    records.write(tx, market_key, records.PRICES, start, vars(clearing))
    records.write(tx, market_key, records.FLOWS, start, vars(clearing))
    records.write(tx, market_key, records.MEMBERS, start, members)
