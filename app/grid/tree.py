"""Sums over a tree whose buses are numbered depth first.

In that order the buses at or below a bus are one run of positions, so a sweep up or down the
tree is a running sum: O(n) in numpy, however deep the tree is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Number = TypeVar("Number", np.float64, np.complex128)


@dataclass(frozen=True, eq=False)
class Tree:
    """Position 0 is the slack. A line has the position of the bus that it feeds."""

    parent: Positions  # the slack is its own parent
    end: Positions  # bus i and the buses below it are the positions i to end[i] − 1

    @classmethod
    def from_parents(cls, parents: Sequence[int]) -> Self:
        end = list(range(1, len(parents) + 1))
        for bus in range(len(parents) - 1, 0, -1):
            if end[bus] > end[parents[bus]]:
                end[parents[bus]] = end[bus]
        return cls(np.array(parents, np.int64), np.array(end, np.int64))

    def __len__(self) -> int:
        return len(self.parent)

    def sum_below(self, values: NDArray[Number]) -> NDArray[Number]:
        """For each bus (the last axis), the sum over itself and every bus below it."""
        running = np.zeros((*values.shape[:-1], len(self.end) + 1), values.dtype)
        values.cumsum(axis=-1, out=running[..., 1:])
        sums: NDArray[Number] = running.take(self.end, axis=-1) - running[..., :-1]
        return sums

    def sum_along_path(self, values: Array) -> Array:
        """For each bus, the sum over itself and every bus between it and the slack."""
        left_behind = np.bincount(self.end, values)[:-1]
        return (values - left_behind).cumsum()

    def any_below(self, marked: Mask) -> Mask:
        return self.sum_below(marked.astype(float)) > 0

    def any_along_path(self, marked: Mask) -> Mask:
        return self.sum_along_path(marked.astype(float)) > 0

    def nearest_above(self, marked: Mask) -> Positions:
        """For each bus, itself if it is marked, else its nearest marked ancestor or the slack."""
        nearest = np.where(marked, np.arange(len(self)), self.parent)
        while not np.array_equal(further := nearest[nearest], nearest):
            nearest = further
        return nearest

    def common_ancestors(self, buses: Positions) -> Positions:
        """For each pair of these buses, the last bus that their paths from the slack share."""
        distinct, place = np.unique(buses, return_inverse=True)
        # Between two positions, the earliest parent is where their paths part.
        between = self.parent[1 : distinct[-1] + 1]
        with_previous = np.append(0, np.minimum.reduceat(between, distinct[:-1]))
        later = distinct[:, None] < distinct
        shared = np.minimum.accumulate(np.where(later, with_previous, distinct[:, None]), axis=1)
        return np.where(later, shared, shared.T)[np.ix_(place, place)]
