"""Reading a sheet of meter readings, a chunk of columns at a time.

Times, meters and registers repeat, so each distinct one is worked out once and given a number.
"""

from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from app.errors import InvalidError, TooLargeError, listed, quoted
from app.formats.meters import vocabulary
from app.formats.meters.channels import Channels
from app.formats.meters.header import Column, Header, NoReadingsError, find_header
from app.formats.meters.job import Job, Source
from app.formats.meters.meaning import Direction
from app.formats.meters.report import Understood
from app.formats.meters.series import Floats, Mask
from app.formats.meters.spool import Ints
from app.formats.meters.table_intervals import TableIntervals
from app.formats.meters.time_columns import WrittenTime, find_time_columns
from app.formats.meters.timeline import resolve
from app.formats.meters.value_columns import UNIT_SUFFIX, find_value_columns
from app.formats.tables import Sheet
from app.formats.tables.chunks import CellError, Chunk, NumberReader, read_chunks
from app.formats.tables.headings import is_remark, is_total_row
from app.formats.tables.numbers import is_number
from app.formats.tables.sheets import trimmed

MOST_STAMPS = 600_000  # over a year of minutes
_NONE = -1


def read_sheet(sheet: Sheet, job: Job, direction: Direction | None) -> Source:
    """`direction` is what the sheet's name says, for numbers whose headings say nothing."""
    try:
        return _SheetReader(find_header(sheet), job, direction).read()
    except InvalidError as error:
        if str(error).startswith(sheet.name):
            raise
        comma = "," if str(error).startswith("row ") else ":"
        raise type(error)(f"{sheet.name}{comma} {error}") from None


class _Numbering(dict[Any, int]):
    """The number of each distinct key, which `work_out` gives when the key first turns up."""

    def __init__(self, work_out: Callable[[Any], int]) -> None:
        self._work_out = work_out

    def __missing__(self, key: Hashable) -> int:
        if len(self) > MOST_STAMPS:
            raise TooLargeError(f"a table may hold {MOST_STAMPS:,} distinct times; split the file")
        self[key] = number = self._work_out(key if isinstance(key, tuple) else (key,))
        return number

    def of(self, chunk: Chunk, columns: list[Column]) -> Ints:
        if not columns:
            return np.full(len(chunk), self[()])
        cells = [chunk.columns[column.position] for column in columns]
        keys = cells[0] if len(cells) == 1 else zip(*cells, strict=True)
        return np.fromiter(map(self.__getitem__, keys), np.int64, len(chunk))


class _SheetReader:
    def __init__(self, header: Header, job: Job, direction: Direction | None) -> None:
        self._header, self._job = header, job
        self._times = find_time_columns(header, job.options)
        self._layout = find_value_columns(header, self._times, job.options, job.known_meters)
        self._channels = Channels(header, self._layout, job, direction)
        mark = {"point": ".", "comma": ",", None: None}[job.options.decimal]
        self._numbers = NumberReader(mark, header.sheet.separator, UNIT_SUFFIX)
        self._slots = list(self._times.slots.values()) or [""]
        self._written: list[WrittenTime] = []  # for each row's time, one entry per slot
        self._stamps = _Numbering(self._new_stamp)
        self._owners = _Numbering(self._new_owner)
        self._series = np.empty((64, len(self._layout.values)), np.int64)  # by owner and column
        self._is_used = np.zeros(0, np.bool_)  # by stamp

    def read(self) -> Source:
        header = self._header
        for chunk in read_chunks(header.sheet, header.last_row, len(header.columns)):
            self._read_chunk(chunk)
        self._channels.check()
        if not self._is_used.any():
            ignored = self._channels.ignored
            raise NoReadingsError(
                f"it holds no electricity, only {listed(ignored)}"
                if ignored
                else "it has no readings"
            )
        return self._source()

    def _read_chunk(self, chunk: Chunk) -> None:
        stamp = self._stamps.of(chunk, self._times.columns)
        if (stamp == _NONE).any():
            for index in np.flatnonzero(stamp == _NONE):
                self._pass_over(chunk.rows[index], [trimmed(c[index]) for c in chunk.columns])
            chunk, stamp = chunk.only(stamp != _NONE), stamp[stamp != _NONE]
        owner = self._owners.of(chunk, self._channels.owner_columns)
        series = self._series[owner]
        self._require_meters(chunk, series)
        is_read = series >= 0
        values = self._values(chunk, is_read)
        is_read &= ~self._idle(values)
        slot = np.arange(len(self._slots)) if self._times.slots else np.zeros(series.shape[1], int)
        stamps = (stamp[:, None] + slot)[is_read]
        self._is_used.resize(len(self._written), refcheck=False)
        self._is_used[stamps] = True
        rows = np.broadcast_to(chunk.rows[:, None], series.shape)
        self._job.collector.add(series[is_read], rows[is_read], stamps, 0, values[is_read])

    def _new_stamp(self, cells: Sequence[str]) -> int:
        """The number of a row's first stamp. With a row per day, those of its slots follow."""
        texts = [trimmed(cell) for cell in cells]
        written = [time for slot in self._slots if (time := self._times.read(texts, slot))]
        if len(written) < len(self._slots):
            return _NONE
        if len(self._written) > MOST_STAMPS:
            raise TooLargeError(f"a table may hold {MOST_STAMPS:,} distinct times; split the file")
        self._written += written
        return len(self._written) - len(written)

    def _new_owner(self, cells: Sequence[str]) -> int:
        """The number of a row's meter and labels, under which its columns' series are kept."""
        number = len(self._owners)
        if number == len(self._series):
            self._series = np.concatenate([self._series, self._series])
        self._series[number] = self._channels.series([trimmed(cell) for cell in cells])
        return number

    def _require_meters(self, chunk: Chunk, series: Ints) -> None:
        for row in chunk.rows[series[:, 0] == Channels.NO_OWNER][:1]:
            raise InvalidError(
                f"row {row}: {quoted(self._channels.owner_columns[0].name)} is empty"
            )

    def _pass_over(self, row: int, cells: list[str]) -> None:
        """A row with no time may be left out only if no reading is lost with it."""
        headings = [column.heading for column in self._header.columns]
        if is_remark(cells) or cells == headings:
            return
        values = (cells[value.column.position] for value in self._layout.values)
        has_number = any(is_number(UNIT_SUFFIX.sub("", cell)) for cell in values)
        if has_number and not is_total_row(cells):
            time = " ".join(cells[column.position] for column in self._times.main + self._times.end)
            raise InvalidError(
                f"row {row}: {quoted(time.strip())} is not a date and time like 2026-06-01 12:00"
            )
        self._job.warnings.count(
            "rows with no time, which were left out as totals or notes",
            1,
            lambda _: f"{self._header.sheet.name}, row {row}",
        )

    def _values(self, chunk: Chunk, is_read: Mask) -> Floats:
        """The numbers by row and column. All columns are parsed as one, for a wide table's sake."""
        columns = [value.column for value in self._layout.values]
        cells = [cell for column in columns for cell in chunk.columns[column.position]]
        for index in np.flatnonzero(~is_read.T.ravel()).tolist():
            cells[index] = ""
        try:
            return self._numbers.read(cells).reshape(len(columns), len(chunk)).T
        except CellError as error:
            column, index = divmod(error.index, len(chunk))
            place = f"row {chunk.rows[index]}, column {quoted(columns[column].name)}"
            hint = ", or set `decimal=point` or `decimal=comma`" if "could be" in str(error) else ""
            raise InvalidError(f"{place}: {error}{hint}") from None

    def _idle(self, values: Floats) -> Mask:
        """Empty cells that are not missing: of a day tariff by night, or past the end of a day."""
        is_idle = np.zeros(values.shape, np.bool_)
        is_empty = np.isnan(values)
        if self._slots[-1].isdigit():
            is_idle = np.logical_and.accumulate(is_empty[:, ::-1], axis=1)[:, ::-1]
            is_idle[:, : len(self._slots) * 23 // 25] = False
        for places in self._channels.tariff_groups if is_empty.any() else []:
            filled = (~is_empty[:, places]).sum(axis=1, keepdims=True)
            if filled.max() == 1:
                is_idle[:, places] = is_empty[:, places] & (filled == 1)
        return is_idle

    def _source(self) -> Source:
        sheet, times, job = self._header.sheet, self._times, self._job
        zone = (
            "UTC" if any("utc" in c.said.split() for c in times.main) else self._header.title_zone()
        )
        written = [
            time._replace(zone=time.zone or zone) if zone else time
            for time in compress(self._written, self._is_used)
        ]
        is_hourly = bool(vocabulary.HOUR.search(times.main[-1].said))
        timeline = resolve(written, times.side, job.options, hourly=is_hourly)
        understood = Understood(
            source=sheet.name,
            format="table",
            layout="a row per day" if times.slots else self._channels.layout,
            encoding=sheet.encoding,
            separator="tab" if sheet.separator == "\t" else sheet.separator,
            decimal="comma" if self._numbers.mark == "," else "point",
            date_order=timeline.date_order,
            timezone=timeline.zone_name,
            time_column=[column.name for column in times.main + times.end],
            meter_column=self._layout.meter.name if self._layout.meter else None,
            ignored=self._channels.ignored,
        )
        for warning in sheet.warnings:
            job.warnings.add(f"{warning}, or set `encoding`")
        intervals = TableIntervals(
            timeline=timeline,
            stamp_numbers=np.cumsum(self._is_used) - 1,
            job=job,
            understood=understood,
            says_totals=self._channels.says_totals,
            has_unit=self._channels.has_unit,
        )
        return Source(understood, intervals)
