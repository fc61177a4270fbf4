"""The loop of a prosumer's app: answer every round, then report each device's set point."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from feedermarket_client.bids import Bid, Devices
from feedermarket_client.errors import ConflictError, NotFoundError, UnavailableError
from feedermarket_client.period import Period
from feedermarket_client.replies import Dispatch, Market, Query, in_utc
from feedermarket_client.session import Session, period_path
from feedermarket_client.steps import Steps

log = logging.getLogger("feedermarket_client")

DevicesIn = Callable[[Period], Devices]

# A bid goes in early, in case the line drops, and again with fresh state this long before the end.
_LAST_CALL = timedelta(seconds=15)
_LONGEST_PAUSE = timedelta(seconds=30)


def now() -> datetime:
    return datetime.now(UTC)


@dataclass
class _Turn:
    """A period that is in hand."""

    period: Period
    due_at: datetime
    devices: Devices | None = None
    answered: Query | None = None
    answered_at: datetime | None = None
    warning: str | None = None


class Follower:
    """A long gate puts several periods in hand at once, so each has its own time for a visit."""

    def __init__(
        self,
        session: Session,
        devices_in: DevicesIn,
        start: datetime | None,
        end: datetime | None,
        notice: timedelta,
        poll_seconds: float,
    ) -> None:
        self._session = session
        self._devices_in = devices_in
        self._start = start and in_utc(start)
        self._end = end and in_utc(end)
        self._notice = notice
        self._poll = timedelta(seconds=poll_seconds)
        self._turns: list[_Turn] = []
        self._taken_until: datetime | None = None
        self._began_at = now()
        self._market: Market

    def next_dispatch(self) -> Steps[Dispatch | None]:
        """None once the last period is done."""
        if self._taken_until is None:
            self._market = yield from self._reach_market()
        while (yield from self._take_on_periods()):
            for turn in [turn for turn in self._turns if turn.due_at <= now()]:
                if dispatch := (yield from self._visit(turn)):
                    return dispatch
            if self._turns or not self._is_replay:
                wake_at = min((turn.due_at for turn in self._turns), default=now() + self._poll)
                yield max(min(wake_at - now(), _LONGEST_PAUSE).total_seconds(), 0.0)
        return None

    def _reach_market(self) -> Steps[Market]:
        """After a power cut, an app may well be up before its router is."""
        warning = None
        while True:
            try:
                yield from self._session.member()
                return (yield from self._session.market())
            except UnavailableError as error:
                if error.detail != warning:
                    log.warning("%s; trying again", warning := error.detail)
            yield self._poll.total_seconds()

    @property
    def _is_replay(self) -> bool:
        """With no schedule and a given start, the operator's calls set the pace, not the clock."""
        return self._market.lead_time is None and self._start is not None

    def _take_on_periods(self) -> Steps[bool]:
        """False once there is nothing left to do."""
        for turn in [t for t in self._turns if t.period.end <= now() and not self._is_replay]:
            if turn.period.start >= self._began_at:  # one that was under way is no loss
                self._warn(turn, "it ended with no set points")
            self._turns.remove(turn)
        while (period := self._next_period()) and self._is_time_for(period):
            self._turns.append(_Turn(period, due_at=now()))
            self._taken_until = period.end
            with suppress(UnavailableError):  # the schedule may have changed
                self._market = yield from self._session.market()
        return bool(self._turns or period)

    def _next_period(self) -> Period | None:
        moment = self._taken_until or self._start or now()
        period = self._market.period_at(moment if self._is_replay else max(moment, now()))
        return period if self._end is None or period.start < self._end else None

    def _is_time_for(self, period: Period) -> bool:
        if self._is_replay:
            return not self._turns
        ahead = max(self._market.lead_time or timedelta(), self._notice)
        return now() >= period.start - ahead - (period.end - period.start)

    def _visit(self, turn: _Turn) -> Steps[Dispatch | None]:
        turn.due_at = now() + self._poll
        try:
            is_open = yield from self._answer_if_open(turn)
            return None if is_open else (yield from self._report(turn))
        except UnavailableError as error:
            self._warn(turn, error.detail)
            turn.due_at = now() + self._poll
            return None

    def _answer_if_open(self, turn: _Turn) -> Steps[bool]:
        try:
            yield from self._answer(turn)
        except ConflictError as error:
            state = yield from self._session.request("GET", period_path(turn.period.start))
            if state["state"] != "open":
                return False
            self._warn(turn, error.detail)  # no rate yet, say
        return True

    def _answer(self, turn: _Turn) -> Steps[None]:
        query = yield from self._session.query(turn.period.start)
        last_call = query.closes_at and query.closes_at - _LAST_CALL
        is_stale = last_call and turn.answered_at and turn.answered_at < last_call <= now()
        if query != turn.answered or is_stale:
            devices = dict(self._devices_in(turn.period))
            bid = Bid.from_devices(devices, query.prices, turn.period)
            yield from self._session.put_bid(turn.period.start, bid)
            turn.devices, turn.answered, turn.answered_at = devices, query, now()
            log.info("period %s: answered round %d", turn.period.start, query.round)
        if query.closes_at and last_call and turn.answered_at:
            deadline = last_call if turn.answered_at < last_call else query.closes_at
            turn.due_at = max(turn.due_at, min(deadline, now() + _LONGEST_PAUSE))

    def _report(self, turn: _Turn) -> Steps[Dispatch | None]:
        report_at = turn.period.start - self._notice
        if now() < report_at and not self._is_replay:
            turn.due_at = report_at
            return None
        devices = self._devices_in(turn.period) if turn.devices is None else turn.devices
        try:
            dispatch = yield from self._session.dispatch(turn.period.start, devices)
        except NotFoundError:  # closed, and about to be cleared
            return None
        except ConflictError as error:  # the home was not a member then
            self._warn(turn, error.detail)
            dispatch = None
        self._turns.remove(turn)
        return dispatch

    def _warn(self, turn: _Turn, cause: str) -> None:
        if cause != turn.warning:
            log.warning("period %s: %s", turn.period.start, cause)
            turn.warning = cause
