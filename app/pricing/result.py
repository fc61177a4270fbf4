"""What a clearing publishes: as arrays, and as a document."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, Literal

import numpy as np

from app.fields import Document
from app.grid.tree import Array

Status = Literal["optimal", "limits_violated", "fallback"]
Regime = Literal["importing", "balanced", "exporting"]
LimitKind = Literal["voltage", "line", "total", "prosumer"]


class LimitReached(Document):
    """A limit and the value reached.

    Both are in pu for a bus's `voltage` and in kVA for a `line`. For the members' `total` and a
    `prosumer` they are in kW, positive in either direction, and the total's id is `import` or
    `export`.
    """

    kind: LimitKind
    id: str
    limit: float
    value: float


@dataclass(frozen=True, eq=False)
class Clearing:
    status: Status
    regime: Regime
    energy_price: float
    generation_kwh: float
    net_kwh: float
    lower_threshold_kwh: float
    upper_threshold_kwh: float
    # Per bus, in the feeder's order.
    price: Array
    voltage_component: Array
    capacity_component: Array
    bus_net_kwh: Array
    voltage_pu: Array
    ac_voltage_pu: Array  # NaN where the AC power flow has no solution
    flow_kw: Array  # in the line that feeds the bus; at the slack, the feeder's total
    flow_kvar: Array
    # Per member, in the problem's order.
    member_net_kwh: Array
    violations: tuple[LimitReached, ...]
    binding: tuple[LimitReached, ...]  # the limits that are met, and that move a price


class BusResult(Document):
    id: str
    price: float
    voltage_component: float
    capacity_component: float
    net_kwh: float
    voltage_pu: float
    ac_voltage_pu: float | None


class ProsumerResult(Document):
    id: str
    net_kwh: float


class Result(Document):
    """One period's prices, and the quantities and voltages that they lead to."""

    status: Status
    late: bool | None = None
    regime: Regime
    energy_price: float
    generation_kwh: float
    net_kwh: float
    lower_threshold_kwh: float
    upper_threshold_kwh: float
    buses: list[BusResult]
    prosumers: list[ProsumerResult]
    violations: list[LimitReached]
    binding: list[LimitReached]


def result_document(
    clearing: Clearing, bus_ids: Sequence[str], member_ids: Sequence[str]
) -> dict[str, Any]:
    """A `Result` as plain JSON values, made without validating a million numbers again."""
    buses = zip(
        bus_ids,
        clearing.price.tolist(),
        clearing.voltage_component.tolist(),
        clearing.capacity_component.tolist(),
        shown(clearing.bus_net_kwh),
        shown(clearing.voltage_pu),
        shown(clearing.ac_voltage_pu),
        strict=True,
    )
    members = zip(member_ids, shown(clearing.member_net_kwh), strict=True)
    return {
        "status": clearing.status,
        "regime": clearing.regime,
        "energy_price": clearing.energy_price,
        "generation_kwh": shown(clearing.generation_kwh),
        "net_kwh": shown(clearing.net_kwh),
        "lower_threshold_kwh": shown(clearing.lower_threshold_kwh),
        "upper_threshold_kwh": shown(clearing.upper_threshold_kwh),
        "buses": [
            {
                "id": bus_id,
                "price": price,
                "voltage_component": voltage_component,
                "capacity_component": capacity_component,
                "net_kwh": net_kwh,
                "voltage_pu": linear_pu,
                "ac_voltage_pu": None if isnan(ac_pu) else ac_pu,
            }
            for bus_id, price, voltage_component, capacity_component, net_kwh, linear_pu, ac_pu in (
                buses
            )
        ],
        "prosumers": [{"id": member_id, "net_kwh": net_kwh} for member_id, net_kwh in members],
        "violations": [limit.model_dump() for limit in clearing.violations],
        "binding": [limit.model_dump() for limit in clearing.binding],
    }


def shown(values: Array | float) -> Any:
    """Without the noise of floating point, or a negative zero."""
    return (np.round(values, 9) + 0.0).tolist()
