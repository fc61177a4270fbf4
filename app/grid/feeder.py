"""A network as arrays, ready for arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from math import inf
from operator import attrgetter
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.grid.network import Bus, Line, Network
from app.grid.tree import Array, Tree

_BUS_FIELDS = ("nominal_kv", "background_kw", "background_kvar", "min_voltage_pu", "max_voltage_pu")
_LINE_FIELDS = ("r_ohm", "x_ohm", "limit_kva", "tap_ratio")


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
        topology = network.topology()
        tree = topology.tree
        kv, kw, kvar, lowest_pu, highest_pu = _columns(network.buses, _BUS_FIELDS)[
            :, topology.buses
        ]
        lines = _columns(network.lines, _LINE_FIELDS)
        r_ohm, x_ohm, limit_kva, _ = np.insert(lines[:, topology.lines], 0, [0, 0, inf, 1], axis=1)
        tap = topology.combined_taps(lines[-1])
        to_bus = np.where(np.append(True, topology.points_away), np.arange(len(tree)), tree.parent)
        base_ohm = 1000 * (kv * tap)[to_bus] ** 2
        lowest_pu[0], highest_pu[0] = 0, inf
        return cls(
            bus_ids=tuple(_ids(network.buses)[topology.buses]),
            line_ids=("", *_ids(network.lines)[topology.lines]),
            tree=tree,
            r_pu=r_ohm / base_ohm,
            x_pu=x_ohm / base_ohm,
            tap=tap,
            limit_kva=_or_else(limit_kva, inf),
            background_kw=kw.copy(),
            background_kvar=kvar.copy(),
            min_voltage_pu=_or_else(lowest_pu, network.min_voltage_pu),
            max_voltage_pu=_or_else(highest_pu, network.max_voltage_pu),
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


def _columns(items: Sequence[Bus | Line], fields: Sequence[str]) -> Array:
    """[fields, items], with NaN for None. One pass, since reaching an item is the slow part."""
    values = chain.from_iterable(map(attrgetter(*fields), items))
    return np.fromiter(values, float).reshape(-1, len(fields)).T


def _ids(items: Sequence[Bus | Line]) -> NDArray[np.object_]:
    return np.array([item.id for item in items], object)


def _or_else(values: Array, default: float) -> Array:
    return np.where(np.isnan(values), default, values)
