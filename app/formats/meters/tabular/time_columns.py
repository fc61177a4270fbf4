"""Which columns of a table say when, and what one row's cells in them come to."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from app.errors import InvalidError
from app.formats.meters.job import NoReadingsError
from app.formats.meters.options import MeterOptions, StampSide
from app.formats.meters.tabular import vocabulary
from app.formats.meters.tabular.header import (
    Column,
    Header,
    is_date,
    names_time,
    split_range,
    stamp_in,
)
from app.formats.meters.tabular.meaning import meaning_of, plain
from app.formats.tables.dates import Clock, Stamp, parse_clock
from app.formats.tables.numbers import is_number

_Kind = Literal["moment", "date", "clock", "ordinal"]
_ORDINAL = re.compile(r"(\d{1,3})(?:[.,]0)?", re.ASCII)
_DAY_FRACTION = re.compile(r"0(\.\d+)?|1", re.ASCII)
_NUMBERED_HEADING = re.compile(r"([^\W\d]{0,10}[ _]?)(\d{1,3})", re.ASCII)
_CLOCK_HEADING = re.compile(r"\d\d?:\d\d(?::00)?(?: ?[AP]M)?", re.IGNORECASE)
_DURATION = re.compile(r"(?:pt)?(\d{1,4}) ?(m|min\w*|h|hours?)?")


class WrittenTime(NamedTuple):
    """When a reading is, as its file puts it."""

    text: str
    stamp: Stamp
    ordinal: int | None = None  # the number of the interval in its day
    end: Stamp | Clock | None = None
    seconds: int | None = None
    zone: str = ""


@dataclass(frozen=True)
class TimeColumns:
    main: list[Column]  # a date, and perhaps a time of day
    side: StampSide | None
    end: list[Column]
    duration: Column | None
    zone: Column | None
    slots: dict[Column, str]  # in a table with a row per day, each column's time of day
    unused: list[Column]

    @property
    def columns(self) -> list[Column]:
        return [*self.main, *self.end, *filter(None, (self.duration, self.zone))]

    @cached_property
    def _has_day_fractions(self) -> bool:
        return len(self.main) == 2 and _holds_day_fractions(self.main[1])

    def read(self, cells: Sequence[str], slot: str) -> WrittenTime | None:
        """The time in one row's cells of `columns`, or None if they hold none."""
        texts = dict(zip(self.columns, cells, strict=True))
        parts = [texts[column] for column in self.main] + ([slot] if slot else [])
        if self._has_day_fractions and _DAY_FRACTION.fullmatch(parts[1]):
            parts[1] = "{:02}:{:02}".format(*divmod(round(float(parts[1]) * 1440), 60))
        written = _written(parts)
        if written and self.end:
            end = _end([texts[column] for column in self.end])
            written = written._replace(end=end) if end else None
        if written and self.duration:
            written = written._replace(seconds=_duration_seconds(texts[self.duration]))
        if written and self.zone:
            written = written._replace(zone=texts[self.zone])
        return written


def find_time_columns(header: Header, options: MeterOptions) -> TimeColumns:
    slots = _slots(header.columns)
    columns = [column for column in header.columns if column not in slots]
    kinds = {column: kind for column in columns if (kind := _kind(column))}
    main, side, end = _choose(_telling(kinds))
    if options.time_column:
        main = sorted(
            map(header.require, options.time_column), key=lambda c: not _mostly(c, is_date)
        )
        side, end = _side(main[-1]), []
        if len(main) > 2:
            raise InvalidError("`time_column` takes one column, or a date and a time of day")
    if not main:
        raise NoReadingsError(
            f"no column of dates was found among {header.names}; set `time_column`"
        )
    others = [column for column in columns if column not in kinds]
    durations = [column for column in others if _is_duration(column)]
    zones = [c for c in columns if vocabulary.ZONE.search(c.said) and c not in main + end]
    return TimeColumns(
        main=main[:1] if slots else main,
        side=None if slots else side,
        end=[] if slots else end,
        duration=durations[0] if len(durations) == 1 else None,
        zone=zones[0] if zones else None,
        slots=slots,
        unused=[column for column in [*kinds, *durations] if column not in main + end],
    )


def _written(parts: list[str]) -> WrittenTime | None:
    text = " ".join(parts)
    *date, last = parts
    first, *rest = split_range(last)
    end = _end(rest) if rest else None
    stamp = stamp_in(date[0] if date else first)
    if stamp is None or (rest and end is None):
        return None
    if not date:
        return WrittenTime(text, stamp, end=end)
    if ordinal := _ORDINAL.fullmatch(first):
        return WrittenTime(text, replace(stamp, clock=None), ordinal=int(ordinal[1]))
    clock = parse_clock(first)
    return WrittenTime(text, replace(stamp, clock=clock), end=end) if clock else None


def _end(parts: list[str]) -> Stamp | Clock | None:
    if len(parts) == 1:
        return parse_clock(parts[0]) or stamp_in(parts[0])
    stamp, clock = stamp_in(parts[0]), parse_clock(parts[1])
    return replace(stamp, clock=clock) if stamp and clock else None


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    sample = column.sample[:30]
    return sum(bool(test(cell)) for cell in sample) * 2 >= len(sample) > 0


def _kind(column: Column) -> _Kind | None:
    if _mostly(column, is_number):
        return _numeric_kind(column)
    if _mostly(column, is_date):
        return _date_kind(column)
    return "clock" if _mostly(column, lambda cell: parse_clock(split_range(cell)[0])) else None


def _numeric_kind(column: Column) -> _Kind | None:
    """Numbers are times only under a heading that says so: 45000 may be a day or a register."""
    meaning, said = meaning_of(column.heading), column.said
    if meaning.unit or meaning.direction or meaning.part or meaning.is_running_total:
        return None
    if _mostly(column, is_date):
        is_index = column.position == 0 and not said
        return _date_kind(column) if names_time(column.heading) or is_index else None
    is_length = len(set(column.sample)) == 1 and vocabulary.DURATION.search(said)
    if is_length or not (vocabulary.HOUR.search(said) or vocabulary.NUMBERED.search(said)):
        return None
    if _holds_day_fractions(column):
        return "clock"
    if _mostly(column, _ORDINAL.fullmatch):
        return "ordinal"
    return "clock" if _mostly(column, parse_clock) else None


def _holds_day_fractions(column: Column) -> bool:
    """A spreadsheet's times that have lost their format: 0.0104167 is 00:15."""
    return _mostly(column, _DAY_FRACTION.fullmatch) and max(map(len, column.sample)) > 6


def _date_kind(column: Column) -> _Kind:
    stamps = (stamp_in(split_range(cell)[0]) for cell in column.sample)
    clocks = (stamp.clock for stamp in stamps if stamp and stamp.clock)
    has_time = any(clock.seconds or clock.offset_seconds is not None for clock in clocks)
    return "moment" if has_time else "date"


def _telling(kinds: dict[Column, _Kind]) -> dict[Column, _Kind]:
    """Without the times of the download itself, which stay the same as the rows go on."""
    kinds = {c: k for c, k in kinds.items() if not vocabulary.BOOKKEEPING.search(c.said)} or kinds
    most = max((len(set(c.sample)) for c, kind in kinds.items() if kind == "moment"), default=0)
    return {
        column: kind
        for column, kind in kinds.items()
        if kind != "moment" or 2 * len(set(column.sample)) > most
    }


def _side(column: Column) -> StampSide | None:
    starts, ends = vocabulary.START.search(column.said), vocabulary.END.search(column.said)
    return None if bool(starts) == bool(ends) else "start" if starts else "end"


def _choose(kinds: dict[Column, _Kind]) -> tuple[list[Column], StampSide | None, list[Column]]:
    """The columns of the stamp, the side that it marks, and the columns of the end."""

    def pick(side: StampSide | None, *wanted: _Kind) -> list[Column]:
        found = [c for kind in wanted for c in kinds if kinds[c] == kind and _side(c) == side]
        return sorted(found, key=lambda column: "utc" not in column.said)[:1]

    def timed(side: StampSide | None) -> list[Column]:
        date = pick(side, "date") or pick(None, "date") or pick("start", "date")
        clock = pick(side, "clock") or pick(side, "ordinal")
        date = date or pick(None, "moment") or pick("start", "moment")
        return pick(side, "moment") or (date + clock if date and clock else [])

    start, neutral, end = timed("start"), timed(None), timed("end")
    if start or (neutral and end):
        main = start or neutral
        return main, "start", [c for c in end if c not in main and kinds[c] != "ordinal"]
    if neutral or end:
        return (neutral, _side(neutral[0]), []) if neutral else (end, "end", [])
    first, last = pick("start", "date"), pick("end", "date")
    if first and last and ":" in last[0].sample[0]:  # a bare last date may or may not be included
        return first, "start", last
    return first or pick(None, "date") or last, None, []


def _slots(columns: list[Column]) -> dict[Column, str]:
    """The columns that are headed by a time of day, or numbered through the day."""
    clocks = {c: " - ".join(found) for c in columns if (found := _CLOCK_HEADING.findall(c.heading))}
    if len(clocks) >= 4:
        return {c: text for c, text in clocks.items() if not is_date(c.heading)}
    numbered = {c: match for c in columns if (match := _NUMBERED_HEADING.fullmatch(c.heading))}
    numbers = [int(match[2]) for match in numbered.values()]
    is_a_day = len(numbers) in (24, 25, 48, 50, 96, 100, 288, 300) and min(numbers) <= 1
    has_clock = any(
        _kind(c) in ("moment", "clock", "ordinal") for c in columns if c not in numbered
    )
    if is_a_day and max(numbers) - min(numbers) == len(numbers) - 1 and not has_clock:
        return {column: match[2] for column, match in numbered.items()}
    return {}


def _is_duration(column: Column) -> bool:
    """A bare number could be seconds or minutes, so it counts only under a heading that says."""
    is_bare = _mostly(column, str.isdigit) and not re.search(r"\bmin", column.said)
    is_named = vocabulary.DURATION.search(column.said)
    return bool(is_named) and not is_bare and _mostly(column, _duration_seconds)


def _duration_seconds(text: str) -> int | None:
    match = _DURATION.fullmatch(plain(text))
    return int(match[1]) * (3600 if (match[2] or "").startswith("h") else 60) if match else None
