"""From the intervals of a meter's series to its readings, each with both directions."""

from dataclasses import dataclass, replace

import numpy as np

from app.billing.readings import ReadingBatch
from app.errors import InvalidError
from app.formats.meters.records import Ints
from app.formats.meters.report import Warnings
from app.formats.meters.series import (
    Collector,
    Floats,
    Intervals,
    Mask,
    distinct_in_order,
    firsts_of,
    moment_of,
    time_order,
)

_ZERO_HINT = "which are left out unless you set `empty_is_zero`"
_MAYBE_GROSS = (
    "consumption and generation were read as the meter's import and export. If they are a house's "
    "gross figures, the meter saw only their difference, and both are too high; if they are flows "
    "at the meter, name them with `import_column` and `export_column`. Intervals that have both"
)


@dataclass(frozen=True)
class _Slots:
    """The stretches of time that become readings. Each holds one interval or more per direction."""

    of_interval: Ints
    meter: Ints
    start: Ints
    end: Ints

    def kwh(self, weights: Floats) -> Floats:
        return np.bincount(self.of_interval, weights, len(self.meter)).astype(np.float64).round(9)

    def total(self, weights: Mask | Ints) -> Ints:
        return np.bincount(self.of_interval, weights, len(self.meter)).astype(np.int64)


class Pairing:
    def __init__(
        self, collector: Collector, names: list[str], warnings: Warnings, *, empty_is_zero: bool
    ) -> None:
        """`names` gives what to call each of the collector's meters."""
        self._collector, self._names, self._warnings = collector, names, warnings
        self._empty_is_zero = empty_is_zero
        lanes: dict[tuple[str, str, str], int] = {}
        keys = [(meter, channel.direction, channel.part) for meter, channel in collector.series]
        self._lane = np.array([lanes.setdefault(key, len(lanes)) for key in keys], np.int64)
        self._is_export = np.array([direction == "export" for _, direction, _ in keys], np.bool_)
        self._is_whole = np.array([not part for _, _, part in keys], np.bool_)
        self._is_gross = np.array([channel.is_gross for _, channel in collector.series], np.bool_)

    def readings(self, intervals: Intervals) -> ReadingBatch:
        """`intervals` holds everything that the file has of its meters."""
        intervals = self._without_unused_series(intervals)
        order = distinct_in_order(
            intervals, self._lane[intervals.series], self._collector, self._warnings
        )
        meter = self._collector.meter_of(intervals.series)
        order = order[time_order(meter[order], intervals.start[order])]
        intervals, meter = intervals[order], meter[order]
        is_export = self._is_export[intervals.series]
        slots = self._slots(intervals, meter, is_export)
        is_whole = self._whole_slots(intervals, slots, is_export)
        kwh = np.nan_to_num(self._signed(intervals, meter, is_export).value)
        goes_out = is_export != (kwh < 0)
        import_kwh, export_kwh = (
            slots.kwh(np.abs(kwh) * way)[is_whole] for way in (~goes_out, goes_out)
        )
        self._report_gross(slots, self._is_gross[intervals.series] & (kwh != 0), goes_out)
        self._report_gaps(slots)
        is_first = firsts_of(slots.meter[is_whole])
        names = [self._names[number] for number in slots.meter[is_whole][is_first]]
        start, end = slots.start[is_whole], slots.end[is_whole]
        return ReadingBatch(names, np.cumsum(is_first) - 1, start, end, import_kwh, export_kwh)

    def _without_unused_series(self, intervals: Intervals) -> Intervals:
        """An export or tariff column that is empty throughout is one that the meter lacks."""
        is_filled = ~np.isnan(intervals.value)
        if is_filled.all():
            return intervals
        series = intervals.series
        is_unused = np.bincount(series, is_filled)[series] == 0
        meter = self._collector.meter_of(series)
        is_unused &= np.bincount(meter, is_filled)[meter] > 0
        is_unused &= (self._is_export | ~self._is_whole)[series] & (np.bincount(series)[series] > 1)
        unused = np.unique(series[is_unused])
        self._warnings.count(
            "columns or registers that are empty throughout, and were taken as 0",
            len(unused),
            lambda n: self._collector.place(unused[n], 0),
        )
        return intervals[~is_unused]

    def _slots(self, intervals: Intervals, meter: Ints, is_export: Mask) -> _Slots:
        """Where one channel has half-hours and another quarter-hours, the half-hours count."""
        reach = np.maximum.accumulate((meter << 36) + intervals.end)
        is_first = np.ones(len(meter), np.bool_)
        is_first[1:] = ((meter << 36) + intervals.start)[1:] >= reach[:-1]
        firsts = np.flatnonzero(is_first)
        end = np.maximum.reduceat(intervals.end, firsts)
        slots = _Slots(np.cumsum(is_first) - 1, meter[firsts], intervals.start[firsts], end)
        seconds, length = intervals.end - intervals.start, end - slots.start
        is_faulty = np.maximum.reduceat(seconds, firsts) < length
        for way in (~is_export, is_export):  # a sum beside its own parts would count them twice
            has_sum = slots.total(way & self._is_whole[intervals.series]) > 0
            is_faulty |= has_sum & (slots.total(seconds * way) > length)
        for index in firsts[is_faulty][:1]:
            raise InvalidError(
                f"{self._collector.describe(intervals, index)} overlaps "
                f"{self._collector.describe(intervals, index + 1)}; remove one, or choose with "
                "`sheet`, `interval_minutes`, or `import_column` and `export_column`"
            )
        return slots

    def _whole_slots(self, intervals: Intervals, slots: _Slots, is_export: Mask) -> Mask:
        """The slots that lack nothing. The others are reported."""
        if self._empty_is_zero:
            return np.ones(len(slots.meter), np.bool_)
        is_empty = np.isnan(intervals.value)
        empty = np.flatnonzero(is_empty)
        self._warnings.count(
            f"missing readings, {_ZERO_HINT}",
            len(empty),
            lambda n: self._collector.describe(intervals, empty[n]),
        )
        seconds, length = intervals.end - intervals.start, slots.end - slots.start
        imported, exported = slots.total(seconds * ~is_export), slots.total(seconds * is_export)
        has_both = (imported > 0) & (exported > 0)
        # Some files list only the direction that flowed, and export begins when panels are put up.
        latest_with_both = np.maximum.accumulate(np.where(has_both, slots.meter, -1))
        pairs_up = np.bincount(slots.meter, has_both)[slots.meter] > 0
        is_lopsided = ~has_both & np.where(imported > 0, latest_with_both == slots.meter, pairs_up)
        is_lopsided |= (imported % length > 0) | (exported % length > 0)
        lopsided = np.flatnonzero(is_lopsided)
        self._warnings.count(
            f"intervals that lack their import or their export, {_ZERO_HINT}",
            len(lopsided),
            lambda n: moment_of(self._names[slots.meter[lopsided[n]]], slots.start[lopsided[n]]),
        )
        is_whole: Mask = ~is_lopsided & (slots.total(is_empty) == 0)
        return is_whole

    def _signed(self, intervals: Intervals, meter: Ints, is_export: Mask) -> Intervals:
        """The intervals, with a minus left only where it means the other direction."""
        is_negative = intervals.value < 0
        if not is_negative.any():
            return intervals
        exports = np.bincount(meter, is_export)[meter]
        is_one_way = (exports == 0) | (exports == np.bincount(meter)[meter])
        only_negative = np.bincount(meter, is_export & (intervals.value > 0))[meter] == 0
        is_habit = np.bincount(meter, is_export & is_negative)[meter] > 1
        is_marked_export = is_export & only_negative & is_habit & ~is_one_way
        for index in np.flatnonzero(is_negative & ~is_one_way & ~is_marked_export)[:1]:
            raise InvalidError(
                f"{self._collector.describe(intervals, index)} is negative, though import and "
                "export are given apart; correct it, or name one signed column with `import_column`"
            )
        if (is_negative & is_one_way).any():
            way = "import" if is_export[is_negative & is_one_way][0] else "export"
            self._warnings.add(
                f"negative numbers were read as {way}; if it is the positive ones that are, "
                f"name their column with `{way}_column`"
            )
        value = np.where(is_marked_export, np.abs(intervals.value), intervals.value)
        return replace(intervals, value=value)

    def _report_gross(self, slots: _Slots, is_gross: Mask, goes_out: Mask) -> None:
        """Not netted, since some portals call the flows at the meter by the same words."""
        if not is_gross.any():
            return
        used, made = (slots.total(is_gross & way) > 0 for way in (~goes_out, goes_out))
        both = np.flatnonzero(used & made)
        self._warnings.count(
            _MAYBE_GROSS,
            len(both),
            lambda n: moment_of(self._names[slots.meter[both[n]]], slots.start[both[n]]),
        )

    def _report_gaps(self, slots: _Slots) -> None:
        before = np.flatnonzero((slots.start[1:] > slots.end[:-1]) & ~firsts_of(slots.meter)[1:])
        self._warnings.count(
            "gaps with no readings",
            len(before),
            lambda n: (
                f"{moment_of(self._names[slots.meter[before[n]]], slots.end[before[n]])} "
                f"until {moment_of('', slots.start[before[n] + 1])}"
            ),
        )
