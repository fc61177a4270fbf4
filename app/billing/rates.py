"""The utility's rates over ranges of time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import chain, groupby, pairwise
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import model_validator

from app.billing.tariff import SLOT_MINUTES, Tariff, slot_of
from app.errors import InvalidError, TooLargeError
from app.fields import Document, Price, Time
from app.periods import PeriodGrid, format_time

LONGEST_EXPANSION = timedelta(days=3660)


class RateRange(Document):
    """What a kWh costs and earns from `start` up to, but not including, `end`."""

    start: Time
    end: Time
    import_rate: Price
    export_rate: Price

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.end <= self.start:
            raise InvalidError(
                f"end {format_time(self.end)} is not after start {format_time(self.start)}"
            )
        return self


def require_no_overlap(ranges: Iterable[RateRange]) -> None:
    for earlier, later in pairwise(sorted(ranges, key=lambda rates: rates.start)):
        if later.start < earlier.end:
            raise InvalidError(
                f"rates: the range from {format_time(later.start)} overlaps the one from "
                f"{format_time(earlier.start)} to {format_time(earlier.end)}; "
                "give each time one pair of rates"
            )


def clipped(ranges: Sequence[RateRange], start: datetime, end: datetime) -> list[RateRange]:
    """The parts of `ranges` that lie in [start, end)."""
    return [
        rates.model_copy(update={"start": max(rates.start, start), "end": min(rates.end, end)})
        for rates in ranges
        if rates.start < end and start < rates.end
    ]


def tariff_rates(tariff: Tariff, zone: ZoneInfo, start: datetime, end: datetime) -> list[RateRange]:
    """A tariff's rates over [start, end), from its `valid_from` on, with a range per change."""
    start, end = max(start.astimezone(UTC), tariff.valid_from), end.astimezone(UTC)
    if end <= start:
        return []
    if end - start > LONGEST_EXPANSION:
        raise TooLargeError("a tariff is written out for at most ten years at a time")
    rates_on = lru_cache(maxsize=1)(tariff.rates_on)

    def rates_at(moment: datetime) -> tuple[float, float]:
        local = moment.astimezone(zone)
        return rates_on(local.date())[slot_of(local.hour, local.minute)]

    # Stepping in UTC meets a repeated hour twice and a skipped one never, as the meter does.
    steps = chain([start], PeriodGrid(zone, SLOT_MINUTES).starts(start, end))
    runs = [(next(moments), rates) for rates, moments in groupby(steps, key=rates_at)]
    ends = [first for first, _ in runs[1:]] + [end]
    return [
        RateRange(start=first, end=last, import_rate=import_rate, export_rate=export_rate)
        for (first, (import_rate, export_rate)), last in zip(runs, ends, strict=True)
    ]


def overlaid(earlier: Sequence[RateRange], later: Sequence[RateRange]) -> list[RateRange]:
    """`later`, and what it leaves uncovered of `earlier`. Both are in order, with no overlaps."""
    ranges = list(later)
    for old in earlier:
        uncovered_from = old.start
        first = bisect_right(later, old.start, key=lambda rates: rates.end)
        last = bisect_left(later, old.end, key=lambda rates: rates.start)
        for new in later[first:last]:
            if uncovered_from < new.start:
                ranges += clipped([old], uncovered_from, new.start)
            uncovered_from = new.end
        if uncovered_from < old.end:
            ranges += clipped([old], uncovered_from, old.end)
    return sorted(ranges, key=lambda rates: rates.start)
