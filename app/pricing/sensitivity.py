"""How the members' nets load the limits, and how the limits' duals move their prices.

Limits are the rows of a matrix A that is never built. An array over them has the shape
[2, buses]. The CAPACITY row of a bus is the line that feeds it, and that of the slack is the
members' total. The VOLTAGE row of bus j is R_j, scaled so that its most effective member counts
1. So every row is in kWh, and every dual is the price that the most effective member feels.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.grid.tree import Array, Mask, Positions, Tree
from app.pricing.problem import Problem

CAPACITY, VOLTAGE = 0, 1

# Next to the feeder's largest resistance, one this small is lost in the sums.
_NEGLIGIBLE_RESISTANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Sensitivity:
    tree: Tree
    served: Mask  # the buses with a member at or below them
    resistance: Array  # 2r of each line that serves a member, else 0
    path_resistance: Array  # the largest R_ji of bus j over the members i
    voltage_scale: Array  # its inverse, or 0 if no member moves the bus's voltage

    @classmethod
    def of(cls, problem: Problem) -> Self:
        tree = problem.feeder.tree
        served = tree.any_below(np.bincount(problem.member_bus, minlength=len(tree)) > 0)
        resistance = 2 * problem.feeder.r_pu * served
        resistance[resistance < _NEGLIGIBLE_RESISTANCE * resistance.max()] = 0
        moved = tree.any_along_path(resistance > 0)
        path_resistance = tree.sum_along_path(resistance) * moved
        scale = np.divide(1, path_resistance, out=np.zeros(len(tree)), where=moved)
        return cls(tree, served, resistance, path_resistance, scale)

    @cached_property
    def last_served(self) -> Positions:
        """For each bus, the nearest one at or above it that has a member at or below it."""
        return self.tree.nearest_above(self.served)

    @cached_property
    def movable(self) -> Mask:
        """The limits on which some member has an effect."""
        return np.array([self.served, self.voltage_scale > 0])

    def loading(self, bus_kwh: Array) -> Array:
        """A·z."""
        flow_kwh = self.tree.sum_below(bus_kwh)
        fall = self.tree.sum_along_path(self.resistance * flow_kwh)
        return np.array([flow_kwh, self.voltage_scale * fall])

    def components(self, duals: Array) -> Array:
        """Aᵀ·y, as each bus's capacity component and its voltage component."""
        duals_below = self.tree.sum_below(self.voltage_scale * duals[VOLTAGE])
        voltage = self.tree.sum_along_path(self.resistance * duals_below)
        return np.array([self.tree.sum_along_path(duals[CAPACITY]), voltage])

    def curvature(self, slope: Array, rows: Positions) -> Array:
        """A·diag(slope)·Aᵀ for some rows (flat positions), in O(buses + rows²).

        Two rows interact only through the path that they share, so each entry follows from
        running sums at their buses and at the bus where their paths part.
        """
        kind, bus = np.divmod(rows, len(self.tree))
        fork = self.tree.common_ancestors(bus)
        below = self.tree.sum_below(slope)
        per_line = self.resistance * below
        fall = self.tree.sum_along_path(per_line)
        squared = self.tree.sum_along_path(per_line * (2 * self.path_resistance - self.resistance))

        shared_resistance = self.path_resistance[fork]
        own_fall = fall[bus, None] - fall[fork]
        is_above = fork == bus  # the column's bus lies on the path to the row's
        is_line = kind == CAPACITY
        scale = self.voltage_scale[bus] * ~is_line

        two_voltages = squared[fork] + shared_resistance * (own_fall + own_fall.T)
        mixed = (shared_resistance * below[bus] + is_above * own_fall) * scale[:, None] * is_line
        two_lines = np.minimum(below[bus, None], below[bus]) * (is_above | is_above.T)
        curvature: Array = mixed + mixed.T
        curvature += two_voltages * scale[:, None] * scale + two_lines * is_line[:, None] * is_line
        return curvature
