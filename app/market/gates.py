"""Pricing by the timetable: rounds as they end, periods at their gate, and missed ones."""

import logging
import time
from datetime import datetime, timedelta

from sqlalchemy import Connection

from app.community.market import Market
from app.community.timetable import Timetable
from app.errors import ConflictError, MarketError, UnavailableError
from app.market.clearing import clear_period, finish_round
from app.market.problems import require_priceable
from app.periods import format_time, now
from app.storage import bidding, markets, timetables, unpriced
from app.storage.database import Database
from app.storage.timetables import Position

log = logging.getLogger(__name__)

# A turn ends early, and what is left stays due. So markets take turns, and a shutdown is quick.
_TURN_SECONDS = 1.0
_PERIODS_A_TURN = 200
_MOST_DOUBLINGS = 25  # about a year


def keep_timetable(db: Database, market: Market) -> None:
    """Price the running and coming periods that are past their gate, then end the due rounds."""
    moment = now()
    with db.read() as tx:
        market, position = markets.get(tx, market.id), timetables.find(tx, market.key)
    if market.schedule is None or position is None:
        return
    timetable = Timetable(market.schedule, market.grid)
    _pass_gates(db, market, position, timetable.first_open(moment))
    _price_due(db, market, moment, ended=False)
    if _end_rounds(db, market, timetable, moment):
        with db.write() as tx:
            timetables.sleep(tx, position, until=timetable.next_event(moment))


def catch_up(db: Database, market: Market) -> None:
    """Price periods that ended without a price."""
    _price_due(db, market, now(), ended=True)


def what_is_lacking(tx: Connection, market: Market, start: datetime) -> str | None:
    """What must be posted before the period can be priced."""
    try:
        require_priceable(tx, market, start)
    except ConflictError as lack:
        return str(lack)
    return None


def describe_failure(error: Exception) -> str:
    """For the operator. The message of an unforeseen error is left out: it may quote a bid."""
    if isinstance(error, MarketError):
        return str(error)
    return f"the service failed with {type(error).__name__}, and will try again; see its log"


def _pass_gates(db: Database, market: Market, position: Position, first_open: datetime) -> None:
    if position.next_start < first_open:
        with db.write() as tx:
            if timetables.advance(tx, position, first_open):
                starts = market.grid.starts(position.next_start, first_open)
                unpriced.add(tx, market.key, market.grid, starts)


def _price_due(db: Database, market: Market, moment: datetime, *, ended: bool) -> None:
    turn_ends = time.monotonic() + _TURN_SECONDS
    with db.read() as tx:
        due = unpriced.due(tx, market.key, moment, ended=ended, limit=_PERIODS_A_TURN)
    for start, failures in due.items():
        try:
            clear_period(db, market, start)
        except UnavailableError:
            raise  # no fault of this period's
        except Exception as error:
            _set_aside(db, market, start, failures, error)
        else:
            with db.write() as tx:  # the row outlives a clearing that came before the gate
                unpriced.remove(tx, market.key, start)
        if time.monotonic() > turn_ends:
            return


def _set_aside(
    db: Database, market: Market, start: datetime, failures: int, error: Exception
) -> None:
    """Until what it lacks is posted or, after any other failure, for twice as long each time."""
    place = {"market": market.id, "period": format_time(start)}
    with db.write() as tx:
        markets.lock_setup(
            tx, market.key, shared=True
        )  # so what is posted now is seen, or wakes it
        if lack := what_is_lacking(tx, market, start):
            log.warning("cannot price", extra=place | {"cause": lack})
            unpriced.set_aside(tx, market.key, start, lack, until=None)
        else:
            log.error("clearing failed", extra=place, exc_info=error)
            pause = timedelta(seconds=2 ** min(failures, _MOST_DOUBLINGS))
            unpriced.set_aside(tx, market.key, start, describe_failure(error), now() + pause)


def _end_rounds(db: Database, market: Market, timetable: Timetable, moment: datetime) -> bool:
    """False if the turn ended first."""
    turn_ends = time.monotonic() + _TURN_SECONDS
    with db.read() as tx:
        behind = [
            (start, range(bidding.current_round(tx, market.key, start), wanted))
            for start, wanted in timetable.later_rounds(moment)
        ]
    for start, numbers in behind:
        for number in numbers:
            if not _end_round(db, market, start, number):
                break
            if time.monotonic() > turn_ends:
                return False
    return True


def _end_round(db: Database, market: Market, start: datetime, number: int) -> bool:
    """A round that fails is passed over: the period is still priced at its gate."""
    try:
        finish_round(db, market, start, number)
    except UnavailableError:
        raise
    except ConflictError:
        return False  # the period is closed, or lacks what its gate will name
    except Exception:
        log.exception("round failed", extra={"market": market.id, "period": format_time(start)})
        return False
    return True
