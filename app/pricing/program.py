"""The convex program that every method solves, and the form of its answer.

maximise  Σ U(z) − C(Σ z)   subject to   lower ≤ A·z ≤ upper
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.grid.tree import Array
from app.pricing.response import Response
from app.pricing.sensitivity import Sensitivity


class SolverError(Exception):
    """A method did not find the optimum."""


class ConflictingLimitsError(Exception):
    """No prices meet all the limits at once."""


@dataclass(frozen=True, eq=False)
class Duals:
    energy_price: float
    limits: Array  # [2, buses]: positive at an upper bound, negative at a lower one


@dataclass(frozen=True, eq=False)
class Program:
    sensitivity: Sensitivity
    demand: Response  # per bus
    lower_kwh: Array  # [2, buses]; infinite where there is no limit
    upper_kwh: Array
    lowest_rate: float  # the range of the energy price
    highest_rate: float

    def prices(self, duals: Duals) -> Array:
        capacity, voltage = self.sensitivity.components(duals.limits)
        prices: Array = duals.energy_price + capacity + voltage
        return prices

    def excess_kwh(self, loading_kwh: Array) -> Array:
        """How far each limit is passed: positive above the upper bound, negative below."""
        return loading_kwh - np.minimum(np.maximum(loading_kwh, self.lower_kwh), self.upper_kwh)

    def pressed_bound_kwh(self, limit_duals: Array) -> Array:
        """The bound that each dual belongs to, and 0 where the dual is 0."""
        return np.where(
            limit_duals > 0, self.upper_kwh, np.where(limit_duals < 0, self.lower_kwh, 0)
        )

    def is_refuted_by(self, limit_duals: Array) -> bool:
        """Farkas: if no nets meet this weighted sum of the limits, none meet them all."""
        weight = self.sensitivity.components(limit_duals).sum(axis=0)
        best = weight * np.where(weight > 0, self.demand.least_kwh, self.demand.most_kwh)
        allowed = limit_duals * self.pressed_bound_kwh(limit_duals)
        noise = 1e-10 * (np.abs(best).sum() + np.abs(allowed).sum())
        return bool(best.sum() - allowed.sum() > noise)

    @cached_property
    def price_scale(self) -> float:
        """The distance from the rates over which a typical kWh is given up."""
        demand = self.demand
        if not len(demand.ramp_kwh):
            return 1.0
        distance = np.abs(demand.stop - self.lowest_rate) + np.abs(demand.start - self.highest_rate)
        return max(float((distance * demand.ramp_kwh).sum() / demand.ramp_kwh.sum()), 1e-3)
