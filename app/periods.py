"""Times, and the grid of netting periods on a market's local clock."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from app.errors import InvalidError, quoted

PeriodMinutes = Literal[5, 10, 15, 20, 30, 60]

EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
LATEST = datetime(3000, 1, 1, tzinfo=UTC)

# A space stands for the plus sign of an offset that was not escaped in a URL's query.
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)([Zz]|[+ -]\d\d:\d\d)?", re.ASCII
)


def parse_time(text: str) -> datetime:
    """An RFC 3339 time, in UTC. One with no offset is refused: it could be any of 26 hours."""
    match = _RFC_3339.fullmatch(text)
    if match is None:
        raise InvalidError(f"{quoted(text)} is not a time like 2026-06-01T12:00:00+02:00")
    clock, offset = match.groups()
    if offset is None:
        raise InvalidError(f"{quoted(text)} has no offset; add Z for UTC, or one like +02:00")
    try:
        moment = datetime.fromisoformat(clock.upper() + offset.upper().replace(" ", "+"))
    except ValueError as error:
        raise InvalidError(f"{quoted(text)} is not a time: {error}") from None
    if not EARLIEST <= moment <= LATEST:
        raise InvalidError(f"{quoted(text)} is outside the years 1970 to 2999")
    return moment.astimezone(UTC)


def format_time(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def now() -> datetime:
    return datetime.now(UTC)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def time_zone(name: str) -> ZoneInfo:
    if name.lower() not in _zone_names():
        raise InvalidError(f"{quoted(name)} is not a time zone; use a name like Europe/Berlin")
    return ZoneInfo(_zone_names()[name.lower()])


@dataclass(frozen=True)
class PeriodGrid:
    """Periods of one length, aligned to one zone's clock. Every time it returns is in UTC."""

    zone: ZoneInfo
    minutes: int

    @property
    def length(self) -> timedelta:
        return timedelta(minutes=self.minutes)

    @property
    def hours(self) -> float:
        return self.minutes / 60

    def floor(self, moment: datetime) -> datetime:
        """The start of the period that holds `moment`."""
        local = moment.astimezone(self.zone)
        into_period = timedelta(
            minutes=local.minute % self.minutes,
            seconds=local.second,
            microseconds=local.microsecond,
        )
        return moment.astimezone(UTC) - into_period

    def ceil(self, moment: datetime) -> datetime:
        """The first start of a period at or after `moment`."""
        start = self.floor(moment)
        return start if start == moment else start + self.length

    def require_boundary(self, moment: datetime, field: str = "start") -> None:
        if (start := self.floor(moment)) != moment:
            raise InvalidError(
                f"{field}: {format_time(moment)} is off the grid of {self.minutes}-minute periods "
                f"in {self.zone.key}; the nearest boundaries are {format_time(start)} and "
                f"{format_time(start + self.length)}"
            )

    def starts(self, start: datetime, end: datetime) -> Iterator[datetime]:
        """The start of every period that begins in [start, end)."""
        moment = self.ceil(start)
        while moment < end:
            yield moment
            moment += self.length

    def midnight(self, day: date) -> datetime:
        """When a local day begins."""
        return datetime.combine(day, time(), self.zone).astimezone(UTC)

    def week_before(self, start: datetime) -> datetime:
        """The period at the same local time seven days earlier, even across a clock change."""
        local = start.astimezone(self.zone)
        return (local - timedelta(days=7)).replace(fold=local.fold).astimezone(UTC)
