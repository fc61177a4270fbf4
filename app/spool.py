"""Grouping more records than fit in memory: sorted runs in a temporary file, merged by key."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.typing import NDArray

RECORDS_IN_MEMORY = 100_000
_BYTES_KEPT_OFF_DISK = 256 * 1024

Keys = NDArray[np.int64]
Records = NDArray[np.void]


@dataclass(frozen=True)
class _Run:
    """Records that were written together, in the order of their keys."""

    keys: Keys  # distinct, and rising
    offsets: Keys  # in the file, of each key's first record and of the run's end


class Spool:
    def __init__(self, file: IO[bytes], layout: np.dtype[np.void]) -> None:
        self._file, self._layout = file, layout
        self._runs: list[_Run] = []
        self._waiting: list[tuple[Keys, Records]] = []
        self._waiting_count = self._written_bytes = 0

    def add(self, keys: Keys, records: Records) -> None:
        self._waiting.append((keys, records))
        self._waiting_count += len(records)
        if self._waiting_count >= RECORDS_IN_MEMORY:
            self._write()

    def groups(self) -> Iterator[Records]:
        """All the records of a few keys at a time, lowest first, each key's in the order added."""
        self._write()
        for first, last in self._spans():
            data = b"".join(self._read(run, first, last) for run in self._runs)
            yield np.frombuffer(data, self._layout)

    def _write(self) -> None:
        if not self._waiting_count:
            return
        keys = np.concatenate([keys for keys, _ in self._waiting])
        records = np.frombuffer(b"".join(part.tobytes() for _, part in self._waiting), self._layout)
        self._file.seek(self._written_bytes)
        self._file.write(records.take(np.argsort(keys, kind="stable")).data)
        distinct, counts = np.unique(keys, return_counts=True)
        offsets = self._written_bytes + np.append(0, np.cumsum(counts)) * self._layout.itemsize
        self._runs.append(_Run(distinct, offsets))
        self._written_bytes = int(offsets[-1])
        self._waiting, self._waiting_count = [], 0

    def _spans(self) -> list[tuple[int, int]]:
        """The first and last key of each group."""
        if not self._runs:
            return []
        keys = np.unique(np.concatenate([run.keys for run in self._runs]))
        counts = np.zeros(len(keys), np.int64)
        for run in self._runs:
            counts[np.searchsorted(keys, run.keys)] += np.diff(run.offsets) // self._layout.itemsize
        borders = np.flatnonzero(np.diff((np.cumsum(counts) - counts) // RECORDS_IN_MEMORY)) + 1
        return [(int(span[0]), int(span[-1])) for span in np.split(keys, borders)]

    def _read(self, run: _Run, first: int, last: int) -> bytes:
        begin, end = run.offsets[np.searchsorted(run.keys, [first, last + 1])].tolist()
        self._file.seek(begin)
        return self._file.read(end - begin)


@contextmanager
def open_spool(layout: np.dtype[np.void]) -> Iterator[Spool]:
    with SpooledTemporaryFile(_BYTES_KEPT_OFF_DISK) as file:
        yield Spool(file, layout)
