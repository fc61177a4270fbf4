"""From lists of buses and lines to a tree, or to the reason why they are not one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidError, listed, quoted
from app.grid.tree import Array, Mask, Positions, Tree

_MOST_LOOP_BUSES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Topology:
    """The buses depth first from the slack, siblings by id, so no input order shows in it."""

    tree: Tree
    buses: Positions  # where each stands in the given buses
    lines: Positions  # where the feeding line of each, but the slack, stands in the given lines
    points_away: Mask  # whether that line's `to_bus` is the bus that it feeds

    def combined_taps(self, tap_ratios: Array) -> Array:
        """For each bus, its voltage over the slack's when nothing flows."""
        steps = np.where(self.points_away, 1, -1) * np.log(tap_ratios[self.lines])
        tap: Array = np.exp(self.tree.sum_along_path(np.append(0, steps)).clip(-100, 100))
        return tap


def find_topology(
    slack_bus: str, bus_ids: Sequence[str], line_ids: Sequence[str], ends: Sequence[str]
) -> Topology:
    """`ends` holds the `from_bus` and the `to_bus` of each line in turn."""
    _refuse_repeats("bus", bus_ids)
    _refuse_repeats("line", line_ids)
    number_of = {bus_id: number for number, bus_id in enumerate(bus_ids)}
    if slack_bus not in number_of:
        raise InvalidError(f"the slack bus {quoted(slack_bus)} is not among the buses")
    bus_at_end = np.array([number_of.get(end, -1) for end in ends], np.int64)
    if (bus_at_end < 0).any():
        unknown = int(bus_at_end.argmin())
        raise InvalidError(
            f"line {quoted(line_ids[unknown // 2])} ends at the unknown bus "
            f"{quoted(ends[unknown])}; add that bus or correct the line"
        )

    buses, parents, arrivals = _walk(number_of[slack_bus], bus_ids, line_ids, bus_at_end)
    if len(buses) < len(bus_ids):
        island = sorted(set(bus_ids) - {bus_ids[bus] for bus in buses})
        raise InvalidError(
            f"no line joins bus {listed(island)} to the slack bus {quoted(slack_bus)}; "
            "connect this island or remove it"
        )
    lines, which_end = np.divmod(np.array(arrivals, np.int64), 2)
    return Topology(Tree.from_parents(parents), np.array(buses, np.int64), lines, which_end == 1)


def _walk(
    slack: int, bus_ids: Sequence[str], line_ids: Sequence[str], bus_at_end: Positions
) -> tuple[list[int], list[int], list[int]]:
    """The buses reached, the position of each one's parent, and the line end that led to each.

    It keeps flat lists of numbers: a list for each bus would keep the garbage collector busy.
    """
    rank = np.argsort(sorted(range(len(bus_ids)), key=bus_ids.__getitem__))
    came_from = bus_at_end[np.arange(len(bus_at_end)) ^ 1]  # end e and end e ^ 1 are one line's
    order = np.lexsort((-rank[bus_at_end], came_from))
    first = came_from[order].searchsorted(np.arange(len(bus_ids) + 1)).tolist()
    far_ends, bus_at = order.tolist(), bus_at_end.tolist()

    buses, parents = [slack], [0]
    arrivals: list[int] = []
    position = [-1] * len(bus_ids)
    position[slack] = 0
    pending = far_ends[first[slack] : first[slack + 1]]
    while pending:
        end = pending.pop()
        bus, parent = bus_at[end], position[bus_at[end ^ 1]]
        if position[bus] >= 0:
            loop = [bus_ids[buses[at]] for at in _loop(parents, parent, position[bus])]
            raise _loop_error(line_ids[end // 2], loop)
        position[bus] = len(buses)
        buses.append(bus)
        parents.append(parent)
        arrivals.append(end)
        onward = far_ends[first[bus] : first[bus + 1]]
        onward.remove(end ^ 1)
        pending += onward
    return buses, parents, arrivals


def _refuse_repeats(kind: str, ids: Sequence[str]) -> None:
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        raise InvalidError(f"{kind} {listed(repeated)} is listed twice; give each its own id")


def _loop(parents: list[int], one_end: int, other_end: int) -> list[int]:
    one_way, other_way = [one_end], [other_end]
    while one_way[-1] != other_way[-1]:
        deeper = one_way if one_way[-1] > other_way[-1] else other_way
        deeper.append(parents[deeper[-1]])
    return [*reversed(one_way), *other_way]


def _loop_error(line_id: str, loop: list[str]) -> InvalidError:
    if len(loop) > _MOST_LOOP_BUSES_SHOWN:
        half = _MOST_LOOP_BUSES_SHOWN // 2
        loop = [*loop[:half], "…", *loop[-half:]]
    return InvalidError(
        f"line {quoted(line_id)} closes a loop ({' → '.join(loop)}); "
        "a feeder must be a tree, so remove one of these lines"
    )
