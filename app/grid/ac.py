"""The AC power flow, by power-grid-model."""

from dataclasses import dataclass
from threading import Lock
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from app.grid.feeder import Feeder
from app.grid.tree import Array

Phasors: TypeAlias = NDArray[np.complex128]

# The feeder's impedances are per unit of 1 kVA, so any one voltage will do for all nodes.
_RATED_VOLTS = 1000.0
_BASE_OHM = _RATED_VOLTS**2 / 1000
_STIFF_SOURCE_VA = 1e30
# Beside the impedance upstream, a line this short changes no voltage but spoils the matrix.
_NEGLIGIBLE_IMPEDANCE = 1e-7


@dataclass(frozen=True, eq=False)
class AcFlow:
    """Per bus, and all NaN where there is no solution. Powers are kW + j·kvar, away from the slack.

    A line stands at the bus that it feeds. At the slack stands the feeder's total.
    """

    voltage_pu: Array
    sent_kva: Phasors
    received_kva: Phasors

    @property
    def solved(self) -> bool:
        return bool(np.isfinite(self.voltage_pu).all())

    @property
    def line_kva(self) -> Array:
        """The apparent power at the end of the line that carries more."""
        return np.maximum(np.abs(self.sent_kva), np.abs(self.received_kva))


def ac_flow(feeder: Feeder, members_kw: Array) -> AcFlow:
    """The flow under the members' load and the background, for [buses] or [periods, buses]."""
    load_kva = members_kw + feeder.background_kw + 1j * feeder.background_kvar
    if feeder not in _circuits:
        _circuits[feeder] = _Circuit(feeder)
    voltage = _circuits[feeder].voltages(np.atleast_2d(load_kva)).reshape(load_kva.shape)
    # Currents are summed from the loads, which also holds for a line of no impedance.
    with np.errstate(invalid="ignore"):
        conjugate_current = feeder.tree.sum_below(load_kva / voltage)
    return AcFlow(
        voltage_pu=feeder.tap * np.abs(voltage),
        sent_kva=voltage[..., feeder.tree.parent] * conjugate_current,
        received_kva=voltage * conjugate_current,
    )


class _Circuit:
    """A feeder in power-grid-model. Buses with no impedance between them are one node."""

    def __init__(self, feeder: Feeder) -> None:
        from power_grid_model import PowerGridModel

        tree = feeder.tree
        impedance = np.hypot(feeder.r_pu, feeder.x_pu)
        upstream = np.abs(tree.sum_along_path(impedance))
        is_node = impedance > np.maximum(_NEGLIGIBLE_IMPEDANCE * upstream, 1e-24)
        fed = np.flatnonzero(is_node)
        self._node_of_bus = is_node.cumsum()[tree.nearest_above(is_node)]
        self._node_count = count = len(fed) + 1

        nodes = np.arange(count)
        lines = _records(
            "line",
            id=count + nodes[1:],
            from_node=self._node_of_bus[tree.parent[fed]],
            to_node=nodes[1:],
            from_status=1,
            to_status=1,
            r1=feeder.r_pu[fed] * _BASE_OHM,
            x1=feeder.x_pu[fed] * _BASE_OHM,
            c1=0,
            tan1=0,
        )
        source = _records(
            "source",
            id=[count],
            node=0,
            status=1,
            u_ref=feeder.slack_voltage_pu,
            sk=_STIFF_SOURCE_VA,
        )
        components: Any = {
            "node": _records("node", id=nodes, u_rated=_RATED_VOLTS),
            "line": lines,
            "source": source,
            "sym_load": _records("sym_load", id=2 * count + nodes, node=nodes, status=1, type=0),
        }
        self._model: Any = PowerGridModel(components)
        self._lock = Lock()

    def voltages(self, load_kva: Phasors) -> Phasors:
        """[periods, buses] to [periods, buses], referred to the slack's side of every tap."""
        node_va = np.zeros((len(load_kva), self._node_count), complex)
        np.add.at(node_va.T, self._node_of_bus, 1000 * load_kva.T)
        loads = {"p_specified": node_va.real.copy(), "q_specified": node_va.imag.copy()}
        with self._lock:
            nodes = self._model.calculate_power_flow(
                update_data={"sym_load": loads},
                output_component_types={"node": ["u_pu", "u_angle"]},
                continue_on_batch_error=True,
            )["node"]
            failures = self._model.batch_error
        if failures is not None:
            for values in nodes.values():
                values[failures.failed_scenarios] = np.nan
        voltage: Phasors = nodes["u_pu"] * np.exp(1j * nodes["u_angle"])
        return voltage[:, self._node_of_bus]


_circuits: WeakKeyDictionary[Feeder, _Circuit] = WeakKeyDictionary()


def _records(component: Any, **columns: Any) -> Any:
    from power_grid_model import DatasetType, initialize_array

    records = initialize_array(DatasetType.input, component, len(columns["id"]))
    for name, values in columns.items():
        records[name] = values
    return records
