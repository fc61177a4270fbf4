"""Intervals that are numbered through the day, such as hours 1 to 24 or periods 1 to 48."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from app.errors import InvalidError
from app.formats.meters.options import MeterOptions
from app.formats.meters.tabular.clocks import instants_of, zone_of
from app.formats.meters.tabular.time_columns import WrittenTime
from app.formats.tables.dates import DAY_SECONDS, Clock, DateOrder


def numbered_seconds(times: Sequence[WrittenTime], *, hourly: bool) -> int:
    """The length that makes the highest number a day of 23 to 25 hours."""
    numbers = [time.ordinal or 0 for time in times]
    count = max(numbers) + (0 in numbers)
    for per_hour in (1, 2, 4, 12):
        if count <= 25 * per_hour and (count >= 23 * per_hour or (hourly and per_hour == 1)):
            return 3600 // per_hour
    raise InvalidError(f"its intervals are numbered up to {max(numbers)}; set `interval_minutes`")


def with_clocks(
    times: Sequence[WrittenTime], order: DateOrder, seconds: int, options: MeterOptions
) -> list[WrittenTime]:
    """Hours 1 to 24 as the times of their ends, or 0 to 23 as those of their starts.

    On the day of a clock change, hours that reach 24 follow the clock. Others count from midnight.
    """
    from_zero = any(time.ordinal == 0 for time in times)
    reached: dict[int, int] = defaultdict(int)
    for time in times:
        day = time.stamp.wall_seconds(order)
        reached[day] = max(reached[day], ((time.ordinal or 0) + from_zero) * seconds)
    stamped = []
    for time in times:
        day, elapsed = time.stamp.wall_seconds(order), (time.ordinal or 0) * seconds
        midnight, _ = instants_of(day, zone_of(None, time.zone, options.timezone))
        clock = Clock(elapsed, None if reached[day] == DAY_SECONDS else day - midnight)
        stamped.append(time._replace(stamp=replace(time.stamp, clock=clock)))
    return stamped
