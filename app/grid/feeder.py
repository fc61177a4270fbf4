"""A network as arrays, ready for arithmetic."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from app.grid.network import Network
from app.grid.tree import Array, Tree


@dataclass(frozen=True, eq=False)
class Feeder:
    """Every array is per bus, in the order of `bus_ids`; a line stands at the bus that it feeds.

    Impedances are referred through the taps to the slack's side, on a base of 1 kVA. That turns
    the feeder into one without taps, whose voltages times `tap` are the real ones.
    """

    bus_ids: tuple[str, ...]
    line_ids: tuple[str, ...]  # "" at the slack
    tree: Tree
    r_pu: Array
    x_pu: Array
    tap: Array  # all the taps between the slack and the bus, multiplied
    limit_kva: Array  # inf where there is none, as for every limit
    background_kw: Array
    background_kvar: Array
    min_voltage_pu: Array  # 0 at the slack
    max_voltage_pu: Array
    slack_voltage_pu: float
    import_limit_kw: float
    export_limit_kw: float

    @classmethod
    def from_network(cls, network: Network) -> Self:
        walk = network.walk()
        bus_by_id = {bus.id: bus for bus in network.buses}
        buses = [bus_by_id[bus_id] for bus_id in walk.bus_ids]
        lines = [network.lines[number] for number in walk.feeding_lines]
        tree = Tree.from_parents(walk.parents)
        tap = np.array(network.combined_taps(walk))

        fed_buses = zip(lines, walk.bus_ids[1:], strict=True)
        points_away = [True, *(line.to_bus == bus_id for line, bus_id in fed_buses)]
        to_bus = np.where(points_away, np.arange(len(tree)), tree.parent)
        base_ohm = 1000 * (np.array([bus.nominal_kv for bus in buses]) * tap)[to_bus] ** 2
        lowest_pu, highest_pu = network.min_voltage_pu, network.max_voltage_pu
        return cls(
            bus_ids=tuple(walk.bus_ids),
            line_ids=("", *(line.id for line in lines)),
            tree=tree,
            r_pu=_slack_first(0, (line.r_ohm for line in lines)) / base_ohm,
            x_pu=_slack_first(0, (line.x_ohm for line in lines)) / base_ohm,
            tap=tap,
            limit_kva=_slack_first(inf, (line.limit_kva or inf for line in lines)),
            background_kw=np.array([bus.background_kw for bus in buses], float),
            background_kvar=np.array([bus.background_kvar for bus in buses], float),
            min_voltage_pu=_slack_first(0, (b.min_voltage_pu or lowest_pu for b in buses[1:])),
            max_voltage_pu=_slack_first(inf, (b.max_voltage_pu or highest_pu for b in buses[1:])),
            slack_voltage_pu=network.slack_voltage_pu,
            import_limit_kw=limit_or_inf(network.import_limit_kw),
            export_limit_kw=limit_or_inf(network.export_limit_kw),
        )

    def __post_init__(self) -> None:
        # A feeder is shared between threads and periods.
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {bus_id: position for position, bus_id in enumerate(self.bus_ids)}


def limit_or_inf(limit: float | None) -> float:
    return inf if limit is None else limit


def _slack_first(at_slack: float, others: Iterable[float]) -> Array:
    return np.array([at_slack, *others], float)
