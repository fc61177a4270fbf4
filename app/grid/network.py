"""A feeder as the DSO describes it."""

from itertools import chain
from operator import attrgetter
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from app.errors import InvalidError, quoted
from app.fields import Document, Id, NonNegative, Positive, Signed, Text, VoltagePu
from app.grid.topology import Topology, find_topology

MOST_BUSES = 100_000
_LARGEST_COMBINED_TAP = 10

NominalKv = Annotated[float, Field(strict=True, ge=0.01, le=1000)]
TapRatio = Annotated[float, Field(strict=True, ge=0.5, le=2)]


class Bus(Document):
    id: Id
    nominal_kv: NominalKv
    name: Text | None = None
    background_kw: Signed = 0.0
    background_kvar: Signed = 0.0
    min_voltage_pu: VoltagePu | None = None
    max_voltage_pu: VoltagePu | None = None


class Line(Document):
    """A line, or a transformer with its ohms referred to `to_bus`."""

    id: Id
    from_bus: Id
    to_bus: Id
    r_ohm: NonNegative
    x_ohm: Signed
    limit_kva: Positive | None = None
    tap_ratio: TapRatio = 1.0


class Network(Document):
    """A tree of buses that hangs from the slack bus, and the limits that hold on it."""

    slack_bus: Id
    slack_voltage_pu: VoltagePu = 1.0
    min_voltage_pu: VoltagePu
    max_voltage_pu: VoltagePu
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None
    buses: list[Bus] = Field(min_length=1, max_length=MOST_BUSES, fail_fast=True)
    lines: list[Line] = Field(max_length=MOST_BUSES, fail_fast=True)

    def topology(self) -> Topology:
        ends = list(chain.from_iterable(map(attrgetter("from_bus", "to_bus"), self.lines)))
        bus_ids, line_ids = [bus.id for bus in self.buses], [line.id for line in self.lines]
        return find_topology(self.slack_bus, bus_ids, line_ids, ends)

    @model_validator(mode="after")
    def _is_a_tree_with_plausible_taps(self) -> Self:
        topology = self.topology()
        tap = topology.combined_taps(np.array([line.tap_ratio for line in self.lines]))
        implausible = np.maximum(tap, 1 / tap) > _LARGEST_COMBINED_TAP
        if implausible.any():
            far_off = implausible.argmax()
            raise InvalidError(
                f"the taps from the slack to bus {quoted(self.buses[topology.buses[far_off]].id)} "
                f"multiply to {tap[far_off]:.3g}; a tap_ratio is relative to the nominal "
                "voltages, and so near 1"
            )
        return self

    @model_validator(mode="after")
    def _bands_have_room(self) -> Self:
        _refuse_empty_band("the network", self.min_voltage_pu, self.max_voltage_pu)
        for bus in self.buses:
            if bus.min_voltage_pu or bus.max_voltage_pu:
                _refuse_empty_band(
                    f"bus {quoted(bus.id)}",
                    bus.min_voltage_pu or self.min_voltage_pu,
                    bus.max_voltage_pu or self.max_voltage_pu,
                )
        return self


def _refuse_empty_band(owner: str, lowest_pu: float, highest_pu: float) -> None:
    if lowest_pu >= highest_pu:
        raise InvalidError(
            f"min_voltage_pu ({lowest_pu:g}) of {owner} must be below "
            f"its max_voltage_pu ({highest_pu:g})"
        )
