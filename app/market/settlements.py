"""Settling: one period, a range of them, or whatever is due."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.billing.versions import Balance, QueuedPeriod, SettledPeriod, balance_of
from app.community.market import Market
from app.errors import ConflictError, listed
from app.market.settling import Outcome, settle_run
from app.periods import format_time
from app.storage import clearings, prosumers, settlement_queue, settlements
from app.storage.database import Database

_LINES_A_RUN = 100_000
_PERIODS_A_RUN = 500
_PERIODS_NAMED = 100
_MEMBERS_NAMED = 20


class Incomplete(BaseModel):
    start: datetime
    missing: int = Field(description="How many members have no reading")
    prosumers: list[str] = Field(description=f"The first {_MEMBERS_NAMED} of them")


class SettledRange(BaseModel):
    settled: int = Field(description="Periods that got a new version")
    unchanged: int
    incomplete: int = Field(description="Periods that were passed over for want of readings")
    missing: list[Incomplete] = Field(description=f"The first {_PERIODS_NAMED} of them")
    totals: Balance


def settle_period(
    db: Database, market: Market, start: datetime, *, estimate_missing: bool = False
) -> SettledPeriod:
    """The latest version, which is new only if the input has changed."""
    with db.write() as tx:
        settlements.lock_ledger(tx, market.key)
        cleared = clearings.find(tx, market.key, start)
        if cleared is None:
            raise ConflictError(
                f"the period {format_time(start)} is not cleared yet; clear it first"
            )
        outcome = settle_run(tx, market, [cleared], [start] if estimate_missing else [])
        if unmetered := outcome.missing.get(start):
            raise ConflictError(
                f"there is no reading at {format_time(start)} for {listed(unmetered)}; "
                "post the readings, or settle with estimate_missing"
            )
    [settled] = outcome.new + outcome.unchanged
    return settled


def settle_range(
    db: Database, market: Market, start: datetime, end: datetime, *, estimate_missing: bool = False
) -> SettledRange:
    """Each run of periods commits by itself, so that others can write in between."""
    settled = unchanged = incomplete = 0
    missing: list[Incomplete] = []
    for outcome in _settle_runs(db, market, start, end, estimate_missing):
        settled += len(outcome.new)
        unchanged += len(outcome.unchanged)
        incomplete += len(outcome.missing)
        missing += [
            Incomplete(start=period, missing=len(ids), prosumers=ids[:_MEMBERS_NAMED])
            for period, ids in list(outcome.missing.items())[: _PERIODS_NAMED - len(missing)]
        ]
    with db.read() as tx:
        totals = balance_of(settlements.latest(tx, market.key, start, end))
    return SettledRange(
        settled=settled, unchanged=unchanged, incomplete=incomplete, missing=missing, totals=totals
    )


def due_periods(
    db: Database, market: Market, at: datetime, limit: int | None = None
) -> list[QueuedPeriod]:
    """What `settle_due` would take up. It reads the unsettled periods, and no history."""
    with db.read() as tx:
        return settlement_queue.due(tx, market.key, _overdue_start(market, at), limit)


def settle_due(
    db: Database, market: Market, at: datetime, limit: int | None = None
) -> list[SettledPeriod]:
    """Settle the periods whose readings are all in, have changed, or are overdue `at` a time.

    It returns the new versions. Any number of processes may call it at once.
    """
    with db.read() as tx:
        due = settlement_queue.due(tx, market.key, _overdue_start(market, at), limit)
        runs = _runs(tx, market, due)
        should_park = settlement_queue.has_any_to_park(tx, market.key)
    new = []
    for run in runs:
        with db.write() as tx:
            settlements.lock_ledger(tx, market.key)
            new += _settle_queued(tx, market, run, _overdue_start(market, at)).new
    if should_park:
        with db.write() as tx:
            settlement_queue.park(tx, market.key)
    return new


def catch_up(tx: Connection, market: Market, start: datetime, end: datetime) -> list[datetime]:
    """Bring a range up to date, and return the cleared periods that still lack readings."""
    incomplete: list[datetime] = []
    for run in _runs(tx, market, settlement_queue.between(tx, market.key, start, end)):
        incomplete += _settle_queued(tx, market, run, None).missing
    return incomplete


def _settle_runs(
    db: Database, market: Market, start: datetime, end: datetime, estimate_missing: bool
) -> Iterator[Outcome]:
    with db.read() as tx:
        length = _run_length(tx, market)
    while True:
        with db.write() as tx:
            settlements.lock_ledger(tx, market.key)
            periods = clearings.between(tx, market.key, start, end, length)
            if not periods:
                return
            may_estimate = {cleared.start for cleared in periods if estimate_missing}
            outcome = settle_run(tx, market, periods, may_estimate)
        yield outcome
        start = periods[-1].end


def _settle_queued(
    tx: Connection, market: Market, run: Sequence[QueuedPeriod], overdue_start: datetime | None
) -> Outcome:
    overdue = {period.start for period in run if overdue_start and period.start <= overdue_start}
    periods = clearings.between(tx, market.key, run[0].start, run[-1].end)
    return settle_run(tx, market, periods, overdue)


def _runs(
    tx: Connection, market: Market, periods: Sequence[QueuedPeriod]
) -> list[list[QueuedPeriod]]:
    """Cut into stretches of periods that follow each other."""
    length = _run_length(tx, market) if periods else 0
    runs: list[list[QueuedPeriod]] = []
    for period in periods:
        if not runs or len(runs[-1]) == length or runs[-1][-1].end != period.start:
            runs.append([])
        runs[-1].append(period)
    return runs


def _run_length(tx: Connection, market: Market) -> int:
    members = prosumers.count(tx, market.key)
    return max(1, min(_PERIODS_A_RUN, _LINES_A_RUN // max(members, 1)))


def _overdue_start(market: Market, at: datetime) -> datetime | None:
    """Periods that began by this time are settled on estimates."""
    if market.schedule is None or market.schedule.settle_after_minutes is None:
        return None
    return at - market.grid.length - timedelta(minutes=market.schedule.settle_after_minutes)
