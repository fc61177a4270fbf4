"""Meter readings in columns: the one form that JSON and meter files both become."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray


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
