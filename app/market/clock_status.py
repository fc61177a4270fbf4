"""How a market's clock is doing, and what is in its way."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.community.market import Market
from app.community.timetable import Duty, Timetable
from app.market.gates import what_is_lacking
from app.periods import LATEST, now
from app.storage import claims, clearings, markets, unpriced
from app.storage.database import Database

_PERIODS_NAMED = 5


class ClockProblem(BaseModel):
    duty: Duty
    start: datetime | None = Field(description="The first period that it concerns")
    detail: str


class ClockStatus(BaseModel):
    state: Literal["manual", "running", "catching_up", "failing"]
    now: datetime
    last_cleared_start: datetime | None
    next_start: datetime | None = Field(None, description="The next period to reach its gate")
    next_gate_at: datetime | None = None
    unpriced_periods: int = Field(0, description="Past their gate, and with no price yet")
    problems: list[ClockProblem] = Field([], description="Also what the next period lacks")


def clock_status(db: Database, market: Market) -> ClockStatus:
    moment = now().replace(microsecond=0)
    with db.read() as tx:
        market = markets.get(tx, market.id)
        last_start = clearings.last_start(tx, market.key)
        if market.schedule is None:
            return ClockStatus(state="manual", now=moment, last_cleared_start=last_start)
        next_start = Timetable(market.schedule, market.grid).first_open(moment)
        problems = _problems(tx, market, next_start)
        is_behind = unpriced.count(tx, market.key, begun_by=moment) > 0
        return ClockStatus(
            state="failing" if problems else "catching_up" if is_behind else "running",
            now=moment,
            last_cleared_start=last_start,
            next_start=next_start,
            next_gate_at=market.schedule.gate(next_start),
            unpriced_periods=unpriced.count(tx, market.key, begun_by=LATEST),
            problems=problems,
        )


def _problems(tx: Connection, market: Market, next_start: datetime) -> list[ClockProblem]:
    """Each cause once: without a network, say, every period has the same."""
    by_period = unpriced.causes(tx, market.key, _PERIODS_NAMED)
    if lack := what_is_lacking(tx, market, next_start):
        by_period[next_start] = lack
    problems: dict[str, ClockProblem] = {}
    for start, cause in by_period.items():
        problems.setdefault(cause, ClockProblem(duty=Duty.PRICING, start=start, detail=cause))
    for duty, cause in claims.causes(tx, market.key).items():
        problems.setdefault(cause, ClockProblem(duty=duty, start=None, detail=cause))
    return list(problems.values())
