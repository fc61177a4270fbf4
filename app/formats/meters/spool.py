"""Numbers parked on disk as a file is read, to be taken back a few meters at a time.

Pairing import with export, or one running total with the next, needs all of a meter's numbers,
and a file may hold them in any order. This way memory follows the largest meter, not the file.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

RECORD = np.dtype(
    [("series", "i4"), ("row", "i4"), ("time", "i8"), ("seconds", "i4"), ("value", "f8")]
)
RECORDS_IN_MEMORY = 200_000

Records = NDArray[np.void]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class _Run:
    """Records that were written together, in the order of their meters."""

    meters: Ints
    edges: Ints  # where in the file each meter's records begin, and the last one's end


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[_Run] = []
        self._waiting: list[tuple[Ints, Records]] = []
        self._waiting_count = self._written_count = 0

    def add(self, meter: Ints, records: Records) -> None:
        self._waiting.append((meter, records))
        self._waiting_count += len(records)
        if self._waiting_count >= RECORDS_IN_MEMORY:
            self._write()

    def groups(self) -> Iterator[Records]:
        """All the records of a few meters at a time, each meter's in the order they came in."""
        self._write()
        if not self._runs:
            return
        counts = np.zeros(max(run.meters[-1] for run in self._runs) + 1, np.int64)
        for run in self._runs:
            counts[run.meters] += np.diff(run.edges)
        _, firsts = np.unique((np.cumsum(counts) - counts) // RECORDS_IN_MEMORY, return_index=True)
        for first, beyond in zip(firsts, [*firsts[1:], len(counts)], strict=True):
            data = b"".join(self._read(run, first, beyond) for run in self._runs)
            if data:
                yield np.frombuffer(data, RECORD)

    def _write(self) -> None:
        if not self._waiting_count:
            return
        meter = np.concatenate([meter for meter, _ in self._waiting])
        records = np.frombuffer(b"".join(part.data for _, part in self._waiting), RECORD)
        self._file.write(records.take(np.argsort(meter, kind="stable")).data)
        meters, counts = np.unique(meter, return_counts=True)
        self._runs.append(_Run(meters, self._written_count + np.append(0, np.cumsum(counts))))
        self._written_count += self._waiting_count
        self._waiting, self._waiting_count = [], 0

    def _read(self, run: _Run, first: int, beyond: int) -> bytes:
        begin, end = run.edges[np.searchsorted(run.meters, [first, beyond])] * RECORD.itemsize
        self._file.seek(begin)
        return self._file.read(end - begin)
