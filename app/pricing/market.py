"""A problem made ready for solving: all that stays the same while its bounds are corrected."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.grid.tree import Array, Mask
from app.pricing.bounds import LOWER, UPPER, precision_kwh
from app.pricing.methods import Method
from app.pricing.problem import Problem
from app.pricing.response import Response
from app.pricing.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Market:
    problem: Problem
    sensitivity: Sensitivity
    members: Response
    demand: Response  # the members pooled per bus
    lowest_rate: float  # the range of the energy price
    highest_rate: float
    methods: Sequence[Method]

    @classmethod
    def candidates(cls, problem: Problem, methods: Sequence[Method]) -> list[Self]:
        """One market; or one at each rate, if a higher export rate makes the bill concave."""
        sensitivity, members = Sensitivity.of(problem), Response.of(problem)
        demand = members.pooled(problem.member_bus, len(sensitivity.tree))
        import_rate, export_rate = problem.import_rate, problem.export_rate
        ranges = [(export_rate, import_rate)]
        if export_rate > import_rate:
            ranges = [(export_rate, export_rate), (import_rate, import_rate)]
        return [cls(problem, sensitivity, members, demand, *rates, methods) for rates in ranges]

    @cached_property
    def reach_kwh(self) -> Array:
        """The loading of every limit with all members at the cap, and with all at the floor."""
        loading = self.sensitivity.loading
        return np.array([loading(self.demand.least_kwh), loading(self.demand.most_kwh)])

    @cached_property
    def noise_kwh(self) -> float:
        return 1e-12 * float((np.abs(self.demand.least_kwh) + np.abs(self.demand.most_kwh)).sum())

    @cached_property
    def precision_kwh(self) -> Array:
        return precision_kwh(self.problem, self.sensitivity) + self.noise_kwh

    def out_of_reach(self, bounds: Array) -> Mask:
        """The bounds that no prices in the range can meet, even each by itself."""
        least_kwh, most_kwh = self.reach_kwh
        too_low = most_kwh < bounds[LOWER] - self.noise_kwh
        return np.array([too_low, least_kwh > bounds[UPPER] + self.noise_kwh])
