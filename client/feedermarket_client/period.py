"""The stretch of time that a bid, a price and a set point are for."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property


@dataclass(frozen=True)
class Period:
    start: datetime
    end: datetime

    @cached_property
    def hours(self) -> float:
        return hours_between(self.start, self.end)


def hours_between(start: datetime, end: datetime) -> float:
    # Subtracting two times of one zone would go by the wall clock, and miss a clock change.
    return (end.timestamp() - start.timestamp()) / 3600
