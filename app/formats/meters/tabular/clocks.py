"""The clock that a written time is on, and its instants around a clock change."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from app.errors import InvalidError
from app.formats.meters.tabular.time_columns import WrittenTime
from app.formats.tables.dates import DAY_SECONDS, Clock, parse_clock
from app.periods import time_zone

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def zone_of(clock: Clock | None, written: str, default: str | None) -> tzinfo:
    """A time's own offset, or else the zone that its file names, or else the user's."""
    if clock and clock.offset_seconds is not None:
        return fixed_zone(clock.offset_seconds)
    if zone := _zone_named(written):
        return zone
    if default is None:
        raise InvalidError("its times have no offset; name a zone, as in `timezone=Europe/Rome`")
    return time_zone(default)


@lru_cache(maxsize=64)
def fixed_zone(offset_seconds: int) -> tzinfo:
    return timezone(timedelta(seconds=offset_seconds))


def instants_of(wall_seconds: int, zone: tzinfo) -> tuple[int, int]:
    """A wall time's first and second instant. For one that clocks skip, the first is later."""
    moment = (_EPOCH + timedelta(seconds=wall_seconds)).replace(tzinfo=zone)
    return int(moment.timestamp()), int(moment.replace(fold=1).timestamp())


def is_midnight(instant: int, zone: tzinfo) -> bool:
    moment = datetime.fromtimestamp(instant, zone)
    return moment.hour == moment.minute == 0


def with_closing_midnights(times: Sequence[WrittenTime]) -> list[WrittenTime]:
    """A 00:00 that follows 23:30 and 23:45 of its own date is 24:00, in either order of rows."""
    seconds = [(time.stamp.clock or Clock()).seconds for time in times]
    result = list(times)
    for index, time in enumerate(times):
        if seconds[index] or time.end or not time.stamp.clock:
            continue
        for near, far in ((index - 1, index - 2), (index + 1, index + 2)):
            is_late = (
                0 <= far < len(times) and 22 * 3600 <= seconds[far] < seconds[near] < DAY_SECONDS
            )
            if is_late and times[near].stamp.days == time.stamp.days:
                clock = replace(time.stamp.clock, seconds=DAY_SECONDS)
                result[index] = time._replace(stamp=replace(time.stamp, clock=clock))
    return result


@lru_cache(maxsize=64)
def _zone_named(text: str) -> tzinfo | None:
    """Names like CET are passed over, since people say them in summer too."""
    if text.upper().startswith(("UTC", "GMT", "+", "-")):
        offset = (parse_clock(f"00:00{text}") or Clock()).offset_seconds
        return None if offset is None else fixed_zone(offset)
    try:
        return time_zone(text) if "/" in text else None
    except InvalidError:
        return None
