"""The linear power flow (LinDistFlow): no losses, and squared voltages linear in the load."""

from dataclasses import dataclass

import numpy as np

from app.grid.feeder import Feeder
from app.grid.tree import Array


@dataclass(frozen=True, eq=False)
class LinearFlow:
    """Per bus. A flow is that of the line that feeds the bus, and at the slack the total."""

    flow_kw: Array
    flow_kvar: Array
    squared_voltage_pu: Array

    @property
    def voltage_pu(self) -> Array:
        return np.sqrt(np.maximum(self.squared_voltage_pu, 0))

    @property
    def line_kva(self) -> Array:
        return np.hypot(self.flow_kw, self.flow_kvar)


def linear_flow(feeder: Feeder, members_kw: Array) -> LinearFlow:
    """v² = v0² − R·P − X·Q under the members' load and the background, without building R."""
    flow_kw = feeder.tree.sum_below(members_kw + feeder.background_kw)
    flow_kvar = feeder.tree.sum_below(feeder.background_kvar)
    fall = feeder.tree.sum_along_path(2 * (feeder.r_pu * flow_kw + feeder.x_pu * flow_kvar))
    return LinearFlow(flow_kw, flow_kvar, feeder.tap**2 * (feeder.slack_voltage_pu**2 - fall))
