"""The series of a file: each is one meter's numbers in one column, register or channel."""

from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.errors import InvalidError, TooLargeError, quoted
from app.fields import LARGEST_QUANTITY
from app.formats.meters.options import Direction, UnitName
from app.formats.meters.records import RECORD, Ints
from app.formats.meters.report import Warnings
from app.periods import format_time
from app.spool import Records, Spool

MOST_SERIES = 1_000_000
NO_METER = ""

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Channel:
    source: str
    name: str = field(compare=False)  # for messages
    direction: Direction
    unit: UnitName
    part: str = ""  # the tariff or phase: different parts of one direction add up
    is_gross: bool = field(default=False, compare=False)  # "consumption" may be behind the meter


@dataclass(frozen=True)
class Intervals:
    """Numbers with their times, in columns. NaN is a missing reading."""

    series: Ints
    row: Ints
    start: Ints  # seconds since 1970, UTC
    end: Ints
    value: Floats

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, which: Ints | Mask | slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[which] for f in fields(self)})

    @classmethod
    def from_records(cls, records: Records) -> Self:
        series, row, start = (records[name].astype(np.int64) for name in ("series", "row", "time"))
        return cls(series, row, start, start + records["seconds"], records["value"].copy())

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


class Collector:
    """Numbers the meters and series of a file as they turn up, and spools their values."""

    def __init__(self, spool: Spool) -> None:
        self.meters: dict[str, int] = {}
        self.series: list[tuple[str, Channel]] = []
        self._spool = spool
        self._numbers: dict[tuple[str, Channel], int] = {}
        self._meter_of = np.zeros(MOST_SERIES, np.int64)

    def number(self, meter: str, channel: Channel) -> int:
        number = self._numbers.setdefault((meter, channel), len(self.series))
        if number == len(self.series):
            if number == MOST_SERIES:
                raise TooLargeError(f"there are more than {MOST_SERIES:,} meters and registers")
            self.series.append((meter, channel))
            self._meter_of[number] = self.meters.setdefault(meter, len(self.meters))
        return number

    def meter_of(self, series: Ints) -> Ints:
        return self._meter_of[series]

    def add(
        self, series: ArrayLike, row: ArrayLike, time: ArrayLike, seconds: ArrayLike, value: Floats
    ) -> None:
        """Spool values. A table's `time` is the number of its stamp, which is resolved later."""
        records = np.empty(len(value), RECORD)
        columns: tuple[Any, ...] = (series, row, time, seconds, value)
        for name, column in zip(RECORD.names or (), columns, strict=True):
            records[name] = column
        for index in np.flatnonzero(np.abs(value) > LARGEST_QUANTITY)[:1]:
            where = self.place(records["series"][index], records["row"][index])
            raise InvalidError(f"{where}: {value[index]:g} is too large to be a reading")
        self._spool.add(self._meter_of[records["series"]], records)

    def place(self, series: int, row: int) -> str:
        _, channel = self.series[series]
        return f"{channel.source}, " + (f"row {row}, " if row else "") + quoted(channel.name)

    def describe(self, intervals: Intervals, index: int) -> str:
        """Where a number is and what it is of: its cell, its meter and its time."""
        series = intervals.series[index]
        moment = moment_of(self.series[series][0], intervals.start[index])
        return f"{self.place(series, intervals.row[index])} ({moment})"


def moment_of(meter: str, seconds: int) -> str:
    time = format_time(datetime.fromtimestamp(seconds, UTC))
    return f"{quoted(meter)} at {time}" if meter else time


def time_order(group: Ints, start: Ints) -> Ints:
    """The order by group and then by time. Times take 36 bits, until well past the year 3000."""
    return np.argsort((group << 36) + start, kind="stable")


def firsts_of(group: Ints) -> Mask:
    """Where each run of equal numbers begins."""
    is_first = np.ones(len(group), np.bool_)
    is_first[1:] = group[1:] != group[:-1]
    return is_first


def distinct_in_order(
    intervals: Intervals, lane: Ints, collector: Collector, warnings: Warnings
) -> Ints:
    """The positions of the intervals by lane and time, with a repeated one counted once."""
    order = time_order(lane, intervals.start)
    is_new = firsts_of(lane[order]) | firsts_of(intervals.start[order])
    if is_new.all():
        return order
    order = np.lexsort((np.isnan(intervals.value), intervals.start, lane))
    kept = order[is_new][np.cumsum(is_new) - 1]
    value, end = intervals.value, intervals.end
    differs = (np.abs(value[order] - value[kept]) > 1e-9) | (end[order] != end[kept])
    for index in np.flatnonzero(differs & ~np.isnan(value[order]))[:1]:
        first, second = kept[index], order[index]
        raise InvalidError(
            f"{collector.describe(intervals, second)} has another reading in "
            f"{collector.place(intervals.series[first], intervals.row[first])}. Remove one; or, if "
            "they are of different things, tell them apart with `timezone`, `time_column`, "
            "`meter_column`, `sheet`, or `import_column` and `export_column`"
        )
    repeats = order[~is_new & ~np.isnan(value[order])]
    warnings.count(
        "readings that repeat another, and count once",
        len(repeats),
        lambda n: collector.describe(intervals, repeats[n]),
    )
    return order[is_new]
