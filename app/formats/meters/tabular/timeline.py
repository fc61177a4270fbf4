"""From the times written in a table to instants: zones, clock changes, and starts or ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.options import MeterOptions, StampSide
from app.formats.meters.records import Ints
from app.formats.meters.series import Mask
from app.formats.meters.tabular.clocks import (
    fixed_zone,
    instants_of,
    is_midnight,
    with_closing_midnights,
    zone_of,
)
from app.formats.meters.tabular.numbered_intervals import numbered_seconds, with_clocks
from app.formats.meters.tabular.time_columns import WrittenTime
from app.formats.tables.dates import (
    DAY_SECONDS,
    AmbiguousDateError,
    Clock,
    DateOrder,
    Stamp,
    find_date_order,
)
from app.periods import time_zone

_SHORTEST_ROUNDED_STEP = 240


@dataclass(frozen=True)
class Timeline:
    """For each distinct stamp, its instant on the first and second pass of a repeated hour."""

    texts: list[str]
    instants: Ints  # two columns, alike for most stamps
    seconds: Ints  # the length of the interval in each pass, or 0 where the table does not say
    closes_hour: Mask  # an end stamp such as 03:00, which some files write twice and most once

    side: StampSide
    has_ends: bool
    is_side_certain: bool
    step_seconds: int | None
    date_order: DateOrder | None
    zone_name: str | None

    @property
    def is_skipped(self) -> Mask:
        """The stamps in the hour that clocks skip."""
        return self.instants[:, 0] > self.instants[:, 1]


def resolve(
    written: Sequence[WrittenTime], said: StampSide | None, options: MeterOptions, *, hourly: bool
) -> Timeline:
    """`said` is the side that the headings name; `hourly`, that numbered intervals are hours."""
    times, order = with_closing_midnights(written), _date_order(written, options)
    interval = options.interval_minutes * 60 if options.interval_minutes else None
    if any(time.ordinal is not None for time in written):
        interval = interval or numbered_seconds(written, hourly=hourly)
        times = with_clocks(written, order, interval, options)
    zones = [zone_of(time.stamp.clock, time.zone, options.timezone) for time in times]
    walls = _walls(times, order)
    instants = np.array(list(map(instants_of, walls.tolist(), zones)))
    step = interval or _step(instants[:, 0])
    is_daily = not any(time.stamp.clock for time in times) and (_step(walls) or 0) <= DAY_SECONDS
    side, is_certain = _stated_side(times, options.stamps or said, is_daily=is_daily), True
    if side is None:
        clocks = [time_zone(options.timezone), zones[0]] if options.timezone else zones[:1]
        side, is_certain = _side_by_midnight(instants[:, 0], step or 0, clocks)
    closes_hour = np.zeros(len(times), np.bool_)
    if side == "end":
        closes_hour = _admit_ends_at_change(instants, walls, zones)
    seconds = [
        _lengths(time, order, passes, zone)
        if time.end or is_daily
        else [interval or time.seconds or 0] * 2
        for time, passes, zone in zip(times, instants.tolist(), zones, strict=True)
    ]
    return Timeline(
        texts=[time.text for time in times],
        instants=instants,
        seconds=np.array(seconds, np.int64),
        closes_hour=closes_hour,
        side=side,
        has_ends=any(time.end for time in times),
        is_side_certain=is_certain,
        step_seconds=step,
        date_order=None if all(time.text[:4].isdigit() for time in times) else order,
        zone_name=_zone_name(written, options),
    )


def _walls(times: Sequence[WrittenTime], order: DateOrder) -> Ints:
    """What the clock showed. A logger's few seconds of delay, or 23:59:59, are rounded away."""
    walls = np.array([time.stamp.wall_seconds(order) for time in times], np.int64)
    return (walls + 30) // 60 * 60 if (_step(walls) or 0) >= _SHORTEST_ROUNDED_STEP else walls


def _zone_name(times: Sequence[WrittenTime], options: MeterOptions) -> str | None:
    local = (time for time in times if (time.stamp.clock or Clock()).offset_seconds is None)
    return next((str(zone_of(None, time.zone, options.timezone)) for time in local), None)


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


def _step(moments: Ints) -> int | None:
    """The usual distance between stamps, or a shorter one that it is a multiple of."""
    distances, counts = np.unique(np.diff(np.unique(moments)), return_counts=True)
    if not len(distances):
        return None
    usual, shortest = int(distances[counts.argmax()]), int(distances[0])
    return shortest if usual % shortest == 0 and shortest >= 60 else usual


def _stated_side(
    times: Sequence[WrittenTime], said: StampSide | None, *, is_daily: bool
) -> StampSide | None:
    if any(time.ordinal is not None for time in times):
        return "start" if any(time.ordinal == 0 for time in times) else "end"
    if is_daily or any(time.end for time in times):
        return "start"
    has_24_00 = any((time.stamp.clock or Clock()).seconds == DAY_SECONDS for time in times)
    return said or ("end" if has_24_00 else None)


def _side_by_midnight(instants: Ints, step: int, zones: list[tzinfo]) -> tuple[StampSide, bool]:
    """The side, and whether it is certain. Downloads cover whole days, on one of these clocks."""
    first, last = int(instants.min()), int(instants.max())
    for zone in zones:
        if is_midnight(first, zone):
            return "start", not is_midnight(last, zone) or step >= 23 * 3600
        if is_midnight(first - step, zone) and is_midnight(last, zone):
            return "end", True
    local = zones[0]
    if is_midnight(first - step, local) or (
        is_midnight(last, local) and last - first >= DAY_SECONDS
    ):
        return "end", False
    return "start", is_midnight(last + step, local)


def _admit_ends_at_change(instants: Ints, walls: Ints, zones: list[tzinfo]) -> Mask:
    """An interval that ends as the clocks change may be stamped by the clock of before."""
    closes_hour = np.zeros(len(walls), np.bool_)
    for index in np.flatnonzero(walls % 1800 == 0):
        first, second = instants[index]
        just_before = instants_of(int(walls[index]) - 1, zones[index])
        if first > second and just_before[0] == just_before[1]:
            instants[index] = first
        elif first == second and just_before[0] < just_before[1]:
            instants[index, 0] = just_before[0] + 1
            closes_hour[index] = True
    return closes_hour


def _lengths(time: WrittenTime, order: DateOrder, passes: list[int], zone: tzinfo) -> list[int]:
    """From each pass of a start to the nearest instant of its end. With no end, it is a day."""
    if isinstance(time.end, Stamp):
        clock, end_walls = time.end.clock, [time.end.wall_seconds(order)]
    else:
        clock = time.end
        end_wall = replace(time.stamp, clock=clock).wall_seconds(order)
        end_walls = [end_wall, end_wall + DAY_SECONDS]
    if clock and clock.offset_seconds is not None:
        zone = fixed_zone(clock.offset_seconds)
    # The last second before the end is on the clock of before a change; the end, on that of after.
    ends = {t + back for w in end_walls for back in (0, 1) for t in instants_of(w - back, zone)}
    lengths = [min((end - start for end in ends if end > start), default=0) for start in passes]
    if not lengths[0]:
        raise InvalidError(f"the interval at {quoted(time.text)} does not end after it starts")
    return [_without_last_tick(length or lengths[0]) for length in lengths]


def _without_last_tick(seconds: int) -> int:
    """00:00 to 00:14, or to 00:14:59, is a quarter of an hour."""
    return next((seconds + tick for tick in (1, 60) if (seconds + tick) % 300 == 0), seconds)
