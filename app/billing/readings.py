"""Meter readings: as users send them, and in the columns that JSON and files both become."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from app.fields import Document, Id, NonNegative, Signed, Time


class Reading(Document):
    """What a member's meter counted from `start` to `end`."""

    prosumer: Id
    start: Time
    end: Time | None = Field(None, description="One period after `start`, if not given")
    import_kwh: NonNegative
    export_kwh: NonNegative


class RevenueReading(Document):
    """What the DSO's meter counted in one period, where the feeder meets the grid."""

    start: Time
    end: Time | None = Field(None, description="One period after `start`, and no other time")
    import_kwh: NonNegative
    export_kwh: NonNegative
    non_member_kwh: Signed = Field(0, description="The net import of those who are no members")

    @property
    def members_net_kwh(self) -> float:
        return self.import_kwh - self.export_kwh - self.non_member_kwh


@dataclass(frozen=True)
class ReadingBatch:
    """Intervals of any length, in any order. Each array has one entry per reading."""

    member_ids: Sequence[str]
    member: NDArray[np.int64]  # positions in member_ids
    start: NDArray[np.int64]  # seconds since 1970, UTC
    end: NDArray[np.int64]
    import_kwh: NDArray[np.float64]
    export_kwh: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.member)

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, int, int, float, float]]) -> Self:
        """From rows of member id, start, end, import and export."""
        ids, start, end, import_kwh, export_kwh = list(zip(*rows, strict=True)) or [()] * 5
        position = {member_id: n for n, member_id in enumerate(dict.fromkeys(ids))}
        return cls(
            member_ids=list(position),
            member=np.array([position[member_id] for member_id in ids], np.int64),
            start=np.array(start, np.int64),
            end=np.array(end, np.int64),
            import_kwh=np.array(import_kwh, np.float64),
            export_kwh=np.array(export_kwh, np.float64),
        )

    @classmethod
    def from_readings(cls, readings: Iterable[Reading], period: timedelta) -> Self:
        return cls.from_rows(_row(reading, period) for reading in readings)


def _row(reading: Reading, period: timedelta) -> tuple[str, int, int, float, float]:
    start, end = reading.start, reading.end or reading.start + period
    seconds = int(start.timestamp()), int(end.timestamp())
    return reading.prosumer, *seconds, reading.import_kwh, reading.export_kwh
