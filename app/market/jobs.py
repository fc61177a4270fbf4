"""The clock's work: which jobs are due, and running one. Any process may do either at any time."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from app.community.market import Market
from app.community.timetable import Duty, Job, Timetable
from app.errors import UnavailableError
from app.market.gates import catch_up, describe_failure, keep_timetable
from app.market.settlements import settle_due
from app.periods import now
from app.storage import agenda, claims, markets
from app.storage.claims import Claim
from app.storage.database import Database

log = logging.getLogger(__name__)

CLAIMED_FOR = timedelta(seconds=6)  # how soon another process takes over from one that died
_RENEWAL_SECONDS = 2
_LONGEST_PAUSE_DOUBLINGS = 5  # 32 seconds
_SETTLEMENTS_A_TURN = 100


def due_jobs(db: Database) -> list[Job]:
    moment = now()
    with db.read() as tx:
        entries, held_until = agenda.entries(tx, moment), claims.held_until(tx)
    due = []
    for entry in entries:
        for duty, has_work in _work_in(entry, moment).items():
            until = held_until.get((entry.market.key, duty))
            if has_work if until is None else until <= moment:
                due.append(Job(entry.market.id, duty))
    return due


def run_job(db: Database, job: Job) -> None:
    """One turn of a duty, unless another process is at it. A failure is stored, and retried."""
    with db.write() as tx:
        market = markets.get(tx, job.market_id)
        claim = claims.take(tx, market.key, job.duty, now(), until=now() + CLAIMED_FOR)
    if claim is None:
        return
    try:
        with _renewed(db, claim):
            _WORK[job.duty](db, market)
    except Exception as error:
        log.exception("job failed", extra={"market": market.id, "duty": job.duty})
        pause = timedelta(seconds=2 ** min(claim.failures, _LONGEST_PAUSE_DOUBLINGS))
        with db.write() as tx:
            claims.fail(tx, claim, describe_failure(error), retry_at=now() + pause)
    else:
        with db.write() as tx:
            claims.release(tx, claim)


def _settle(db: Database, market: Market) -> None:
    if market.schedule is not None and (new := settle_due(db, market, now(), _SETTLEMENTS_A_TURN)):
        log.info("settled", extra={"market": market.id, "periods": len(new)})


_WORK: dict[Duty, Callable[[Database, Market], None]] = {
    Duty.PRICING: keep_timetable,
    Duty.CATCHING_UP: catch_up,
    Duty.SETTLING: _settle,
}


def _work_in(entry: agenda.Entry, moment: datetime) -> dict[Duty, bool]:
    market, oldest = entry.market, entry.oldest_unsettled
    is_overdue = bool(
        market.schedule
        and oldest
        and Timetable(market.schedule, market.grid).is_overdue(oldest, moment)
    )
    return {
        Duty.PRICING: entry.has_pricing_due,
        Duty.CATCHING_UP: entry.has_backlog_due,
        Duty.SETTLING: entry.has_new_input or is_overdue,
    }


@contextmanager
def _renewed(db: Database, claim: Claim) -> Iterator[None]:
    is_over = threading.Event()

    def renew() -> None:
        while not is_over.wait(_RENEWAL_SECONDS):
            with suppress(UnavailableError), db.write() as tx:
                claims.renew(tx, claim, until=now() + CLAIMED_FOR)

    renewing = threading.Thread(target=renew, name="claim", daemon=True)
    renewing.start()
    try:
        yield
    finally:
        is_over.set()
        renewing.join()
