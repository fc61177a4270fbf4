"""Sorting more readings than fit in memory: sorted runs in a temporary file, merged by period."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.typing import NDArray

from app.billing.intervals import PIECE, Pieces

_BYTES_KEPT_IN_MEMORY = 4 * 1024 * 1024
PIECES_A_GROUP = 100_000


@dataclass(frozen=True)
class _Run:
    periods: NDArray[np.int64]  # distinct, and rising
    offsets: NDArray[np.int64]  # in the file, of each period's first piece and of the run's end


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[_Run] = []

    def add(self, pieces: Pieces) -> None:
        pieces = pieces.take(np.argsort(pieces["period"], kind="stable"))
        periods, firsts = np.unique(pieces["period"], return_index=True)
        offsets = self._file.tell() + np.append(firsts, len(pieces)) * PIECE.itemsize
        self._runs.append(_Run(periods, offsets))
        self._file.write(pieces.data)

    def groups(self) -> Iterator[Pieces]:
        """Everything that was added, earliest first, with no period in two groups."""
        for first, last in self._spans():
            parts = []
            for run in self._runs:
                begin, end = run.offsets[np.searchsorted(run.periods, [first, last + 1])].tolist()
                self._file.seek(begin)
                parts.append(self._file.read(end - begin))
            yield np.frombuffer(b"".join(parts), PIECE)

    def _spans(self) -> list[tuple[int, int]]:
        """The first and last period of each group."""
        if not any(len(run.periods) for run in self._runs):
            return []
        periods = np.unique(np.concatenate([run.periods for run in self._runs]))
        counts = np.zeros(len(periods), np.int64)
        for run in self._runs:
            counts[np.searchsorted(periods, run.periods)] += np.diff(run.offsets) // PIECE.itemsize
        borders = np.flatnonzero(np.diff(np.cumsum(counts) // PIECES_A_GROUP)) + 1
        return [(int(span[0]), int(span[-1])) for span in np.split(periods, borders)]


@contextmanager
def open_spool() -> Iterator[Spool]:
    with SpooledTemporaryFile(_BYTES_KEPT_IN_MEMORY) as file:
        yield Spool(file)
