"""How near the homes take the feeder to its limits, by the AC power flow."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.grid.ac import ac_flow
from app.grid.tree import Array, Mask
from app.simulation.community import Community

TOLERANCE_PU = 1e-4
TOLERANCE_SHARE = 0.005
_NOISE_KW = 1e-3  # for a limit of zero, of which no share is any room


@dataclass(frozen=True, eq=False)
class Loading:
    """Arrays are [period, bus] or [period]. A flow with no solution is NaN, and out of band."""

    community: Community
    voltage_pu: Array
    line_share: Array  # of the rating of the line that feeds the bus
    total_kw: Array

    @classmethod
    def of(cls, community: Community, net_kwh: Array) -> Self:
        """`net_kwh` is [period, home]."""
        feeder = community.feeder
        bus_kw = np.zeros((len(net_kwh), len(feeder.bus_ids)))
        np.add.at(bus_kw.T, community.home_bus, net_kwh.T / community.hours)
        flow = ac_flow(feeder, bus_kw)
        return cls(community, flow.voltage_pu, flow.line_kva / feeder.limit_kva, bus_kw.sum(axis=1))

    def out_of_band(self, tolerance_pu: float = TOLERANCE_PU) -> Mask:
        """[period, bus]"""
        feeder = self.community.feeder
        high_enough = self.voltage_pu >= feeder.min_voltage_pu - tolerance_pu
        return ~(high_enough & (self.voltage_pu <= feeder.max_voltage_pu + tolerance_pu))

    def overloaded(self, tolerance: float = TOLERANCE_SHARE) -> Mask:
        """[period]: a line is over its rating, or the members' total over its limit."""
        feeder = self.community.feeder
        limit_kw = np.where(self.total_kw > 0, feeder.import_limit_kw, feeder.export_limit_kw)
        over_total = np.abs(self.total_kw) > limit_kw * (1 + tolerance) + _NOISE_KW
        overloaded: Mask = over_total | (self.line_share > 1 + tolerance).any(axis=1)
        return overloaded

    def breaks_a_limit(self) -> Mask:
        """[period], by however little."""
        broken: Mask = self.out_of_band(0).any(axis=1) | self.overloaded(0)
        return broken
