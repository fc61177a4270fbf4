"""From a list of lines to a tree, or to the reason why they are not one."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from app.errors import InvalidError, listed, quoted

_MOST_LOOP_BUSES_SHOWN = 12


class Link(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def from_bus(self) -> str: ...
    @property
    def to_bus(self) -> str: ...


class Walk(NamedTuple):
    """The buses depth first from the slack, siblings by id, so no input order shows in it."""

    bus_ids: list[str]
    parents: list[int]  # positions in `bus_ids`; the slack is its own parent
    feeding_lines: list[int]  # positions in the given lines, for every bus but the slack


def walk_from_slack(slack_bus: str, bus_ids: Sequence[str], lines: Sequence[Link]) -> Walk:
    _refuse_repeats("bus", bus_ids)
    _refuse_repeats("line", [line.id for line in lines])
    neighbours = _neighbours(bus_ids, lines)
    if slack_bus not in neighbours:
        raise InvalidError(f"the slack bus {quoted(slack_bus)} is not among the buses")

    walk = Walk([], [], [])
    position: dict[str, int] = {}
    pending = [(slack_bus, -1, 0)]
    while pending:
        bus, feeding_line, parent = pending.pop()
        if bus in position:
            raise _loop_error(lines[feeding_line], walk, position[bus], parent)
        here = position[bus] = len(position)
        walk.bus_ids.append(bus)
        walk.parents.append(parent)
        walk.feeding_lines.append(feeding_line)
        for neighbour, line in sorted(neighbours[bus], reverse=True):
            if line != feeding_line:
                pending.append((neighbour, line, here))

    if len(position) < len(bus_ids):
        island = sorted(neighbours.keys() - position.keys())
        raise InvalidError(
            f"no line joins bus {listed(island)} to the slack bus {quoted(slack_bus)}; "
            "connect this island or remove it"
        )
    del walk.feeding_lines[0]
    return walk


def _refuse_repeats(kind: str, ids: Sequence[str]) -> None:
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        raise InvalidError(f"{kind} {listed(repeated)} is listed twice; give each its own id")


def _neighbours(bus_ids: Sequence[str], lines: Sequence[Link]) -> dict[str, list[tuple[str, int]]]:
    neighbours: dict[str, list[tuple[str, int]]] = {bus: [] for bus in bus_ids}
    for number, line in enumerate(lines):
        from_bus, to_bus = line.from_bus, line.to_bus
        try:
            neighbours[from_bus].append((to_bus, number))
            neighbours[to_bus].append((from_bus, number))
        except KeyError as unknown:
            raise InvalidError(
                f"line {quoted(line.id)} ends at the unknown bus {quoted(unknown.args[0])}; "
                "add that bus or correct the line"
            ) from None
    return neighbours


def _loop_error(closing_line: Link, walk: Walk, one_end: int, other_end: int) -> InvalidError:
    one_way, other_way = [one_end], [other_end]
    while one_way[-1] != other_way[-1]:
        deeper = one_way if one_way[-1] > other_way[-1] else other_way
        deeper.append(walk.parents[deeper[-1]])
    loop = [walk.bus_ids[bus] for bus in [*reversed(one_way), *other_way]]
    if len(loop) > _MOST_LOOP_BUSES_SHOWN:
        half = _MOST_LOOP_BUSES_SHOWN // 2
        loop[half:-half] = ["…"]
    return InvalidError(
        f"line {quoted(closing_line.id)} closes a loop ({' → '.join(loop)}); "
        "a feeder must be a tree, so remove one of these lines"
    )
