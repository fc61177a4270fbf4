"""Reading a sheet of meter readings, a chunk of columns at a time.

Times, meters and registers repeat, so each distinct one is worked out once and given a number.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from app.errors import InvalidError, TooLargeError, listed, quoted
from app.formats.meters.job import Job, NoReadingsError, Source
from app.formats.meters.options import Direction
from app.formats.meters.records import Ints
from app.formats.meters.report import LEFT_OUT_ROWS, Understood
from app.formats.meters.series import Floats, Mask
from app.formats.meters.tabular import vocabulary
from app.formats.meters.tabular.channels import Channels
from app.formats.meters.tabular.header import Column, Header, find_header
from app.formats.meters.tabular.intervals import TableIntervals
from app.formats.meters.tabular.time_columns import WrittenTime, find_time_columns
from app.formats.meters.tabular.timeline import resolve
from app.formats.meters.tabular.value_columns import UNIT_SUFFIX, find_value_columns
from app.formats.tables import Sheet
from app.formats.tables.chunks import Chunk, read_chunks
from app.formats.tables.headings import is_remark, is_total_row
from app.formats.tables.number_reader import CellError, NumberReader
from app.formats.tables.numbers import DecimalMark, is_number
from app.formats.tables.sheets import trimmed

MOST_STAMPS = 600_000  # over a year of minutes
_TOO_MANY_STAMPS = f"a table may hold {MOST_STAMPS:,} distinct times or meters; split the file"
_MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}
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


class _Numbering(dict[tuple[str, ...], int]):
    """A number for what rows hold in some columns; `work_out` gives it on first sight."""

    def __init__(self, columns: list[Column], work_out: Callable[[list[str]], int]) -> None:
        self._positions = [column.position for column in columns]
        self._work_out = work_out

    def __missing__(self, cells: tuple[str, ...]) -> int:
        if len(self) > MOST_STAMPS:
            raise TooLargeError(_TOO_MANY_STAMPS)
        self[cells] = number = self._work_out([trimmed(cell) for cell in cells])
        return number

    def of(self, chunk: Chunk) -> Ints:
        combinations, which = chunk.combinations(self._positions)
        return np.array([self[cells] for cells in combinations], np.int64)[which]


class _SheetReader:
    def __init__(self, header: Header, job: Job, direction: Direction | None) -> None:
        self._header, self._job = header, job
        self._times = find_time_columns(header, job.options)
        self._layout = find_value_columns(header, self._times, job.options, job.known_meters)
        self._channels = Channels(header, self._layout, job, direction)
        mark = _MARKS.get(job.options.decimal)
        self._numbers = NumberReader(mark, header.sheet.separator, UNIT_SUFFIX)
        self._slots = list(self._times.slots.values()) or [""]
        self._written: list[WrittenTime] = []  # for each row's time, one entry per slot
        self._stamps = _Numbering(self._times.columns, self._new_stamp)
        self._owners = _Numbering(self._channels.owner_columns, self._new_owner)
        self._series = np.empty((64, len(self._layout.values)), np.int64)  # by owner and column
        self._sums = np.zeros(len(self._layout.values))
        self._bare_total: tuple[int, list[str]] | None = None
        self._is_used = np.zeros(0, np.bool_)  # by stamp

    def read(self) -> Source:
        header = self._header
        for chunk in read_chunks(header.sheet, header.last_row, len(header.columns)):
            self._read_chunk(chunk)
        if self._bare_total:
            self._require_true_total(*self._bare_total)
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
        stamp = self._stamps.of(chunk)
        if (stamp == _NONE).any():
            for index in np.flatnonzero(stamp == _NONE).tolist():
                self._pass_over(chunk.rows[index], chunk.row(index))
            chunk, stamp = chunk.only(stamp != _NONE), stamp[stamp != _NONE]
        owner = self._owners.of(chunk)
        series = self._series[owner]
        self._require_meters(chunk, series)
        is_read = series >= 0
        values = self._values(chunk, is_read)
        self._sums += np.nansum(values, axis=0)
        is_read &= ~self._idle(values)
        slot = np.arange(len(self._slots)) if self._times.slots else np.zeros(series.shape[1], int)
        stamps = (stamp[:, None] + slot)[is_read]
        self._is_used.resize(len(self._written), refcheck=False)
        self._is_used[stamps] = True
        rows = np.broadcast_to(chunk.rows[:, None], series.shape)
        self._job.collector.add(series[is_read], rows[is_read], stamps, 0, values[is_read])

    def _new_stamp(self, cells: Sequence[str]) -> int:
        """The number of a row's first stamp. With a row per day, those of its slots follow."""
        written = [time for slot in self._slots if (time := self._times.read(cells, slot))]
        if len(written) < len(self._slots):
            return _NONE
        if len(self._written) > MOST_STAMPS:
            raise TooLargeError(_TOO_MANY_STAMPS)
        self._written += written
        return len(self._written) - len(written)

    def _new_owner(self, cells: Sequence[str]) -> int:
        """The number of a row's meter and labels, under which its columns' series are kept."""
        number = len(self._owners)
        if number == len(self._series):
            self._series = np.concatenate([self._series, self._series])
        self._series[number] = self._channels.series(cells)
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
        values = [cells[value.column.position] for value in self._layout.values]
        has_number = any(is_number(UNIT_SUFFIX.sub("", cell)) for cell in values)
        time = " ".join(cells[c.position] for c in self._times.main + self._times.end).strip()
        if has_number and not is_total_row(cells):
            if time or self._bare_total:
                raise _not_a_time(row, time)
            self._bare_total = row, values
        name = self._header.sheet.name
        self._job.warnings.count(LEFT_OUT_ROWS, 1, lambda _: f"{name}, row {row}")

    def _require_true_total(self, row: int, cells: list[str]) -> None:
        """Numbers with neither a time nor a label are a total only if they add up."""
        with suppress(CellError):
            totals = self._numbers.read(cells)
            if (np.isnan(totals) | np.isclose(totals, self._sums, rtol=1e-3)).all():
                return
        raise _not_a_time(row, "")

    def _values(self, chunk: Chunk, is_read: Mask) -> Floats:
        """The numbers by row and column."""
        columns = [value.column for value in self._layout.values]
        texts, which = chunk.distinct(chunk.cells[:, [c.position for c in columns]][is_read])
        values = np.full(is_read.shape, np.nan)
        try:
            values[is_read] = self._numbers.read(texts)[which]
            return values
        except CellError as error:
            index, column = np.argwhere(is_read)[np.argmax(which == error.index)]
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
        if self._numbers.guessed and sheet.separator != ",":
            job.warnings.add(
                f"{sheet.name}: {quoted(self._numbers.guessed)} was read with a decimal "
                f"{understood.decimal}; if that marks thousands, set `decimal`"
            )
        intervals = TableIntervals(
            timeline=timeline,
            stamp_numbers=np.cumsum(self._is_used) - 1,
            job=job,
            understood=understood,
            says_totals=self._channels.says_totals,
            has_unit=self._channels.has_unit,
        )
        return Source(understood, intervals)


def _not_a_time(row: int, text: str) -> InvalidError:
    return InvalidError(f"row {row}: {quoted(text)} is not a date and time like 2026-06-01 12:00")
