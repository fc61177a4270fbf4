"""From a table's stamped numbers to the energy of intervals."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from app.errors import InvalidError, quoted
from app.formats.meters.job import Job
from app.formats.meters.options import KILO_PER_UNIT, ValueKind, is_power
from app.formats.meters.records import Ints
from app.formats.meters.report import LEFT_OUT_ROWS, Understood
from app.formats.meters.series import Floats, Intervals, distinct_in_order, firsts_of
from app.formats.meters.tabular.running_totals import differences, find_value_kind
from app.formats.meters.tabular.timeline import Timeline
from app.formats.tables.dates import DAY_SECONDS
from app.spool import Records

_STEADY_RUN = 6  # so many equal distances in a row are the interval, not chance gaps


@dataclass
class TableIntervals:
    """Takes a few meters at a time. The first of them settle what kind the values are."""

    timeline: Timeline
    stamp_numbers: Ints  # for each stamp that was spooled, its place in the timeline
    job: Job
    understood: Understood
    says_totals: bool
    has_unit: bool
    kind: ValueKind | None = None

    def __call__(self, records: Records) -> Intervals:
        stamped = self._stamped(records)
        stamped = stamped[
            distinct_in_order(stamped, stamped.series, self.job.collector, self.job.warnings)
        ]
        is_first = firsts_of(stamped.series)
        units = [self.job.collector.series[number][1].unit for number in stamped.series[is_first]]
        place = np.cumsum(is_first) - 1
        kilo = np.array([KILO_PER_UNIT[unit] for unit in units])[place]
        power = np.array([is_power(unit) for unit in units], np.bool_)[place]
        stamped = replace(stamped, value=stamped.value * kilo)
        self.kind = self.kind or self._kind(stamped, has_power=bool(power.any()))
        if self.kind == "totals":
            intervals = differences(
                self._at_reading(stamped), self.job.collector, self.job.warnings
            )
        else:
            intervals = self._spanned(stamped)
            hours = np.where(power, (intervals.end - intervals.start) / 3600, 1)
            intervals = replace(intervals, value=intervals.value * hours)
        if self.understood.interval_minutes is None and len(intervals):
            self._describe(intervals)
        return intervals

    def _stamped(self, records: Records) -> Intervals:
        """Each number at its stamp's instant, and as long as the table says, if it does."""
        timeline, raw = self.timeline, Intervals.from_records(records)
        raw = replace(raw, start=self.stamp_numbers[raw.start])
        if (is_skipped := timeline.is_skipped[raw.start]).any():
            for index in np.flatnonzero(is_skipped & (np.abs(raw.value) > 0))[:1]:
                raise InvalidError(
                    f"{self.job.collector.place(raw.series[index], raw.row[index])}: clocks in "
                    f"{timeline.zone_name} skip {quoted(timeline.texts[raw.start[index]])}. If the "
                    "file keeps one offset all year, set `timezone=UTC`, or one like "
                    "`timezone=Etc/GMT-1` (which is UTC+1)"
                )
            raw = raw[~is_skipped]
        raw = self._without_summary(raw)
        cell = 2 * raw.start + self._passes(raw)
        start = timeline.instants.ravel()[cell]
        return replace(raw, start=start, end=start + timeline.seconds.ravel()[cell])

    def _without_summary(self, raw: Intervals) -> Intervals:
        """A row that runs from the table's first start to its last end is its total."""
        start = self.timeline.instants[:, 0]
        end = start + self.timeline.seconds[:, 0]
        spans_all = (start == start.min()) & (end == end.max())
        if spans_all.all() or not spans_all.any():
            return raw
        rows = np.unique(raw.row[spans_all[raw.start]])
        source = self.understood.source
        self.job.warnings.count(LEFT_OUT_ROWS, len(rows), lambda n: f"{source}, row {rows[n]}")
        return raw[~spans_all[raw.start]]

    def _passes(self, raw: Intervals) -> Ints:
        """1 for each number in the second pass of a repeated hour: the clock has been past it."""
        first, second = self.timeline.instants.T
        passes = np.zeros(len(raw), np.int64)
        repeated = np.flatnonzero((first < second)[raw.start])
        if not len(repeated):
            return passes
        if _is_newest_first(raw.series, first[raw.start]):
            repeated = repeated[::-1]
        latest: dict[tuple[int, int], int] = {}  # by series and year: clocks go back once in it
        closing: dict[tuple[int, int], int] = {}
        for index in repeated.tolist():
            instant = int(first[raw.start[index]])
            night = int(raw.series[index]), datetime.fromtimestamp(instant, UTC).year
            passes[index] = instant <= latest.get(night, 0)
            latest[night] = max(instant, latest.get(night, 0))
            if self.timeline.closes_hour[raw.start[index]]:
                # Written once, it ends the second pass. Written twice, the earlier ends the first.
                passes[closing.setdefault(night, index)] = 0
                passes[index] = 1
        return passes

    def _kind(self, stamped: Intervals, *, has_power: bool) -> ValueKind:
        if has_power and self.job.options.values == "totals":
            raise InvalidError("a running total cannot be a power; set `unit=kWh` or `unit=Wh`")
        if self.job.options.values or has_power:
            return self.job.options.values or "intervals"
        has_ends = self.timeline.has_ends
        return find_value_kind(
            stamped, self.job.collector, said=self.says_totals, has_ends=has_ends
        )

    def _at_reading(self, stamped: Intervals) -> Intervals:
        """A total in a row with a start and an end was read at the end, unless the user says."""
        at_end = self.timeline.has_ends and self.job.options.stamps != "start"
        return replace(stamped, start=stamped.end) if at_end else stamped

    def _spanned(self, stamped: Intervals) -> Intervals:
        seconds = stamped.end - stamped.start
        is_end = self.timeline.side == "end"
        if not self.timeline.is_side_certain:
            self.job.warnings.add(
                f"{self.understood.source}: each time was taken as the {self.timeline.side} of its "
                f"interval; if not, set `stamps={'start' if is_end else 'end'}`"
            )
        if not seconds.all():
            step = self.timeline.step_seconds
            if step is None:
                source = self.understood.source
                raise InvalidError(f"{source} has one time and no end; set `interval_minutes`")
            if step > DAY_SECONDS + 3600:
                raise InvalidError(
                    f"{self.understood.source}: its times do not show intervals of a day or less; "
                    "export a finer series, or set `interval_minutes`"
                )
            if is_end:  # the same rule, with time running backwards
                spacing = _spacing(stamped.series[::-1], -stamped.start[::-1], step)[::-1]
            else:
                spacing = _spacing(stamped.series, stamped.start, step)
            seconds = np.where(seconds > 0, seconds, spacing)
        start = stamped.start - seconds if is_end else stamped.start
        return replace(stamped, start=start, end=start + seconds)

    def _describe(self, intervals: Intervals) -> None:
        understood = self.understood
        understood.values = self.kind or "intervals"
        understood.stamps = None if self.kind == "totals" else self.timeline.side
        understood.interval_minutes = float(np.median(intervals.end - intervals.start)) / 60
        if not self.has_unit:
            if _looks_like_watts(intervals.value):
                raise InvalidError(
                    f"{understood.source} names no unit, and its numbers are large for kWh; "
                    "set `unit=Wh`, `unit=W` or `unit=kWh`"
                )
            self.job.warnings.add(
                f"{understood.source} names no unit; if it is not kWh, set `unit`"
            )


def _is_newest_first(series: Ints, instant: Ints) -> bool:
    order = np.argsort(series, kind="stable")
    return bool(np.sign(np.diff(instant[order]))[~firsts_of(series[order])[1:]].sum() < 0)


def _spacing(series: Ints, start: Ints, step: int) -> Ints:
    """Each interval's length, from the distance to the next stamp.

    A meter may differ from the others in its file, or change from hours to quarter-hours. So the
    length is the last distance that held steady, and anything beyond it is a gap.
    """
    is_first = firsts_of(series)
    is_last = np.append(is_first[1:], True)
    distance = np.where(is_last, 0, np.diff(start, append=0))
    if ((distance == step) | is_last).all():
        return np.full(len(start), step)
    run = np.cumsum(firsts_of(distance) | is_first) - 1
    place = np.cumsum(is_first) - 1
    run_length, series_length = np.bincount(run)[run], np.bincount(place)[place]
    is_steady = (run_length >= np.clip(series_length - 1, 2, _STEADY_RUN)) & (distance <= 3600)
    is_steady = (is_steady | (distance == step)) & ~is_last
    last_steady = np.maximum.accumulate(np.where(is_steady | is_first, np.arange(len(start)), 0))
    length = np.where(is_steady, distance, step)[last_steady]
    is_long_day = (length >= 23 * 3600) & (distance == length + 3600)
    return np.where(is_last, length, np.where(is_long_day, distance, np.minimum(length, distance)))


def _looks_like_watts(kwh: Floats) -> bool:
    flowing = np.abs(kwh[np.abs(kwh) > 0])
    return bool(len(flowing) and np.median(flowing) >= 20)
