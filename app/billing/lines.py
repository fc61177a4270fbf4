"""Settlement lines as columns of integers. A sum of lines has the same columns."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum, auto
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.billing import money
from app.billing.money import Integers

_LINES_PER_FOLD = 50_000


class Column(IntEnum):
    """Stored lines have their columns in this order, so add new ones at the end."""

    MEMBER = 0  # its key
    IMPORT_MWH = auto()
    EXPORT_MWH = auto()
    COMMUNITY_MWH = auto()
    CLEARED_MWH = auto()
    CHARGE = auto()
    LOSSES = auto()
    PAYMENT = auto()
    STANDALONE_BILL = auto()
    SHARE = auto()
    # The rest are 0 or 1 in a line, and so count periods in a sum.
    PERIODS = auto()
    ESTIMATED = auto()
    ABOVE_ENVELOPE = auto()
    NO_BID = auto()


class Lines:
    """A table with one row per `Column`, and one entry in each for every line."""

    def __init__(self, table: Integers) -> None:
        self.table = table

    @classmethod
    def of(cls, columns: dict[Column, Integers]) -> Self:
        return cls(np.array([1 * columns[column] for column in Column]))  # flags become integers

    @classmethod
    def joined(cls, parts: Sequence["Lines"]) -> Self:
        none = np.empty((len(Column), 0), np.int64)
        return cls(np.concatenate([none, *(part.table for part in parts)], axis=1))

    def __len__(self) -> int:
        return int(self.table.shape[1])

    def __getitem__(self, column: Column) -> Integers:
        return np.asarray(self.table[column])

    def __iter__(self) -> Iterator[list[int]]:
        """Each line as plain integers, to be indexed by `Column`."""
        yield from self.table.T.tolist()

    @property
    def members(self) -> NDArray[np.int64]:
        return self[Column.MEMBER].astype(np.int64)

    def take(self, which: NDArray[np.int64] | NDArray[np.bool_]) -> "Lines":
        return Lines(self.table[:, which])

    def reversal(self) -> "Lines":
        """The lines that cancel these in a sum."""
        table = -self.table
        table[Column.MEMBER] = self[Column.MEMBER]
        return Lines(table)


def allocation(line: Sequence[int]) -> int:
    """The allocation is what makes a line add up."""
    return line[Column.CHARGE] + line[Column.LOSSES] - line[Column.PAYMENT]


def sum_by_member(parts: Iterable[Lines]) -> Lines:
    """One line per member, in the order of their keys. Memory follows members, not periods."""
    sums = Lines.joined([])
    waiting: list[Lines] = []
    count = 0
    for part in parts:
        waiting.append(part)
        count += len(part)
        if count >= max(_LINES_PER_FOLD, len(sums)):
            sums, waiting, count = _fold([sums, *waiting]), [], 0
    return _fold([sums, *waiting])


def _fold(parts: Sequence[Lines]) -> Lines:
    lines = Lines.joined(parts)
    members, position, counts = np.unique(lines.members, return_inverse=True, return_counts=True)
    sums = {Column.MEMBER: members}
    for column in list(Column)[1:]:
        values = money.widened(lines[column], money.peak(counts))
        sums[column] = np.zeros(len(members), values.dtype)
        np.add.at(sums[column], position, values)
    return Lines.of(sums)
