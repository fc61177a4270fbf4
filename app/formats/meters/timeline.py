"""From the times written in a table to instants: zones, clock changes, and starts or ends."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.options import MeterOptions, StampSide
from app.formats.meters.series import Mask
from app.formats.meters.spool import Ints
from app.formats.meters.time_columns import WrittenTime
from app.formats.tables.dates import (
    DAY_SECONDS,
    AmbiguousDateError,
    Clock,
    DateOrder,
    Stamp,
    find_date_order,
    parse_clock,
)
from app.periods import time_zone

_HOUR = 3600
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Timeline:
    """For each distinct stamp, its instant on the first and second pass of a repeated hour."""

    texts: list[str]
    instants: Ints  # two columns, alike for most stamps
    seconds: Ints  # the length of the interval in each pass, or 0 where the table does not say
    closes_hour: Mask  # an end stamp such as 03:00, which some files write twice and most once
    is_skipped: Mask  # in the hour that clocks skip
    side: StampSide
    has_ends: bool
    doubt: str | None  # why the side is not certain
    step_seconds: int | None
    date_order: DateOrder | None
    zone_name: str | None


def resolve(
    times: Sequence[WrittenTime], side: StampSide | None, options: MeterOptions, *, hourly: bool
) -> Timeline:
    """`side` is what the headings say. `hourly` says that numbered intervals are hours."""
    order = _date_order(times, options)
    is_numbered = any(time.ordinal is not None for time in times)
    interval = options.interval_minutes * 60 if options.interval_minutes else None
    if is_numbered:
        interval = interval or _numbered_seconds(times, hourly=hourly)
        times, side = _unnumbered(times, order, interval, options)
    zones = [_zone(time.stamp.clock, time.zone, options) for time in times]
    walls = np.array([time.stamp.wall_seconds(order) for time in times], np.int64)
    if (_step(walls) or 0) >= 240:  # a logger's few seconds of delay, or 23:59:59
        walls = (walls + 30) // 60 * 60
    instants = np.array([_instants(w, z) for w, z in zip(walls.tolist(), zones, strict=True)])
    step = interval or _step(instants[:, 0])
    has_no_clock = not any(time.stamp.clock for time in times)
    is_daily = has_no_clock and (_step(walls) or 0) <= DAY_SECONDS
    doubt = None
    if any(time.end for time in times) or (is_daily and not options.stamps):
        side = "start"
    elif not is_numbered:
        side = options.stamps or side
    if side is None:
        side, doubt = _side_by_midnight(times, instants[:, 0], step or 0, zones[0], options)
    closes_hour = np.zeros(len(times), np.bool_)
    if side == "end":
        closes_hour = _admit_ends_at_change(instants, walls, zones)
    seconds = [
        _lengths(time, order, wall, passes, zone, interval, is_daily and side == "start")
        for time, wall, passes, zone in zip(
            times, walls.tolist(), instants.tolist(), zones, strict=True
        )
    ]
    has_offsets = all(t.stamp.clock and t.stamp.clock.offset_seconds is not None for t in times)
    is_year_first = all(time.text[:4].isdigit() for time in times)
    return Timeline(
        texts=[time.text for time in times],
        instants=instants,
        seconds=np.array(seconds, np.int64),
        closes_hour=closes_hour,
        is_skipped=instants[:, 0] > instants[:, 1],
        side=side,
        has_ends=any(time.end for time in times),
        doubt=doubt,
        step_seconds=step,
        date_order=None if is_year_first else order,
        zone_name=None
        if has_offsets and not is_numbered
        else options.timezone
        if is_numbered
        else str(zones[0]),
    )


def _date_order(times: Sequence[WrittenTime], options: MeterOptions) -> DateOrder:
    stamps = [(time.text, time.stamp) for time in times]
    ends = [(time.text, time.end) for time in times if isinstance(time.end, Stamp)]
    if options.date_order is None:
        try:
            return find_date_order(stamps + ends, daily=True)
        except AmbiguousDateError as error:
            raise InvalidError(f"{error}; set `date_order=dmy` or `date_order=mdy`") from None
    for text, stamp in stamps + ends:
        if options.date_order not in stamp.days:
            raise InvalidError(f"{quoted(text)} is no date under `date_order={options.date_order}`")
    return options.date_order


def _zone(clock: Clock | None, written: str, options: MeterOptions) -> tzinfo:
    if clock and clock.offset_seconds is not None:
        return _fixed(clock.offset_seconds)
    if zone := _zone_named(written):
        return zone
    if options.timezone is None:
        raise InvalidError(
            "its times have no offset; name their zone, as in `timezone=Europe/Rome`"
        )
    return time_zone(options.timezone)


@lru_cache(maxsize=64)
def _fixed(offset_seconds: int) -> tzinfo:
    return timezone(timedelta(seconds=offset_seconds))


@lru_cache(maxsize=64)
def _zone_named(text: str) -> tzinfo | None:
    """A zone that a file names. "CET" is passed over, since people say it in summer too."""
    clock = (
        parse_clock(f"00:00{text}")
        if text.upper()[:3] in ("UTC", "GMT") or text[:1] in "+-"
        else None
    )
    if clock and clock.offset_seconds is not None:
        return _fixed(clock.offset_seconds)
    try:
        return time_zone(text) if "/" in text else None
    except InvalidError:
        return None


def _instants(wall: int, zone: tzinfo) -> tuple[int, int]:
    """A wall time's first and second instant. For one that clocks skip, the first is later."""
    moment = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone)
    return int(moment.timestamp()), int(moment.replace(fold=1).timestamp())


def _step(moments: Ints) -> int | None:
    """The usual distance between stamps, or a shorter one that it is a multiple of."""
    distances, counts = np.unique(np.diff(np.unique(moments)), return_counts=True)
    if not len(distances):
        return None
    usual, shortest = int(distances[counts.argmax()]), int(distances[0])
    return shortest if usual % shortest == 0 and shortest >= 60 else usual


def _side_by_midnight(
    times: Sequence[WrittenTime], instants: Ints, step: int, zone: tzinfo, options: MeterOptions
) -> tuple[StampSide, str | None]:
    """Downloads cover whole days, so stamps from 00:15 to midnight are ends."""
    if any(time.stamp.clock and time.stamp.clock.seconds == DAY_SECONDS for time in times):
        return "end", None

    def is_midnight(instant: int) -> bool:
        zones = [zone, time_zone(options.timezone)] if options.timezone else [zone]
        moments = (datetime.fromtimestamp(instant, each) for each in zones)
        return any(moment.hour == moment.minute == 0 for moment in moments)

    first, last = int(instants.min()), int(instants.max())
    side: StampSide = "start"
    if is_midnight(first):
        is_certain = not is_midnight(last) or step >= 23 * _HOUR
    elif is_midnight(first - step) or is_midnight(last):
        side, is_certain = "end", is_midnight(first - step) and is_midnight(last)
    else:
        is_certain = is_midnight(last + step)
    other = "end" if side == "start" else "start"
    doubt = f"each time was taken as the {side} of its interval; if not, set `stamps={other}`"
    return side, None if is_certain else doubt


def _admit_ends_at_change(instants: Ints, walls: Ints, zones: list[tzinfo]) -> Mask:
    """An interval that ends as the clocks change may be stamped by the clock of before."""
    closes_hour = np.zeros(len(walls), np.bool_)
    for index in np.flatnonzero(walls % 1800 == 0):
        first, second = instants[index]
        just_before = _instants(int(walls[index]) - 1, zones[index])
        if first > second and just_before[0] == just_before[1]:
            instants[index] = first
        elif first == second and just_before[0] < just_before[1]:
            instants[index, 0] = just_before[0] + 1
            closes_hour[index] = True
    return closes_hour


def _lengths(
    time: WrittenTime,
    order: DateOrder,
    wall: int,
    passes: list[int],
    zone: tzinfo,
    interval: int | None,
    is_a_day: bool,
) -> list[int]:
    if time.end is None and not is_a_day:
        return [interval or time.seconds or 0] * 2
    if isinstance(time.end, Stamp):
        clock, end_walls = time.end.clock, [time.end.wall_seconds(order)]
    else:
        clock = time.end
        end_wall = wall // DAY_SECONDS * DAY_SECONDS + (clock.seconds if clock else 0)
        end_walls = [end_wall, end_wall + DAY_SECONDS]
    if clock and clock.offset_seconds is not None:
        zone = _fixed(clock.offset_seconds)
    # The last second before the end is on the clock of before a change; the end, on that of after.
    ends = {t + back for w in end_walls for back in (0, 1) for t in _instants(w - back, zone)}
    lengths = [min((end - start for end in ends if end > start), default=0) for start in passes]
    if not lengths[0]:
        raise InvalidError(f"the interval at {quoted(time.text)} does not end after it starts")
    return [_without_last_tick(length or lengths[0]) for length in lengths]


def _without_last_tick(seconds: int) -> int:
    """00:00 to 00:14, or to 00:14:59, is a quarter of an hour."""
    return next((seconds + tick for tick in (1, 60) if (seconds + tick) % 300 == 0), seconds)


def _numbered_seconds(times: Sequence[WrittenTime], *, hourly: bool) -> int:
    numbers = [time.ordinal or 0 for time in times]
    count = max(numbers) + (0 in numbers)
    for per_hour in (1, 2, 4, 12):
        if count <= 25 * per_hour and (count >= 23 * per_hour or (hourly and per_hour == 1)):
            return _HOUR // per_hour
    raise InvalidError(f"its intervals are numbered up to {max(numbers)}; set `interval_minutes`")


def _unnumbered(
    times: Sequence[WrittenTime], order: DateOrder, seconds: int, options: MeterOptions
) -> tuple[list[WrittenTime], StampSide]:
    """Hours 1 to 24 as end stamps, or 0 to 23 as start stamps.

    On the day of a clock change they follow the clock if they reach 24, and else count from midnight.
    """
    from_zero = any(time.ordinal == 0 for time in times)
    reached: dict[int, int] = defaultdict(int)
    for time in times:
        day = time.stamp.wall_seconds(order)
        reached[day] = max(reached[day], ((time.ordinal or 0) + from_zero) * seconds)
    stamped = []
    for time in times:
        day, elapsed = time.stamp.wall_seconds(order), (time.ordinal or 0) * seconds
        zone = _zone(None, time.zone, options)
        offset = None if reached[day] == DAY_SECONDS else day - _instants(day, zone)[0]
        stamped.append(time._replace(stamp=replace(time.stamp, clock=Clock(elapsed, offset))))
    return stamped, "start" if from_zero else "end"
