"""Exact prices under given bounds, including bounds that cannot be met."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.grid.tree import Array
from app.pricing.bounds import LOWER, UPPER, precision_kwh
from app.pricing.methods import Method, optimum
from app.pricing.problem import Problem
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.reach import stopped_components
from app.pricing.response import Response
from app.pricing.sensitivity import Sensitivity
from app.pricing.thresholds import balancing_price

_MOST_CONFLICTS = 8


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Prices before they are clipped and rounded, and the nets that answer them."""

    program: Program
    duals: Duals
    components: Array  # [CAPACITY or VOLTAGE, buses]
    bus_net_kwh: Array
    given_up: Array  # [2, buses]: 1 where an upper bound is out of reach, −1 for a lower one
    out_of_reach: Array | None = None

    @property
    def prices(self) -> Array:
        prices: Array = self.duals.energy_price + self.components.sum(axis=0)
        return prices


@dataclass(frozen=True, eq=False)
class Market:
    """All that stays the same while the bounds are corrected."""

    problem: Problem
    sensitivity: Sensitivity
    members: Response
    demand: Response  # the members pooled per bus
    lowest_rate: float
    highest_rate: float
    methods: Sequence[Method]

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

    def out_of_reach(self, bounds: Array) -> Array:
        least_kwh, most_kwh = self.reach_kwh
        too_high = least_kwh > bounds[UPPER] + self.noise_kwh
        return too_high.astype(float) - (most_kwh < bounds[LOWER] - self.noise_kwh)

    def equilibrium(self, bounds: Array, near: Equilibrium | None = None) -> Equilibrium:
        """Meets every limit that can be met. Of limits that conflict, the fewest kWh are missed."""
        given_up = out_of_reach = self.out_of_reach(bounds)
        for _ in range(_MOST_CONFLICTS):
            try:
                found = self._without(given_up, bounds, near.duals if near else None)
                return replace(found, out_of_reach=out_of_reach)
            except ConflictingLimitsError:
                given_up = given_up + self._losers(self._program(self.demand, given_up, bounds))
        raise SolverError("the conflict between the limits was not resolved")

    def _without(self, given_up: Array, bounds: Array, start: Duals | None) -> Equilibrium:
        if not given_up.any():
            return self._solve(given_up, bounds, np.zeros_like(given_up), start)

        def stopped_from(energy_price: float) -> Equilibrium:
            floor, cap = self.problem.price_range
            stopped = stopped_components(
                self.sensitivity, given_up, floor - energy_price, cap - energy_price
            )
            return self._solve(given_up, bounds, stopped, start)

        # The way to the cap starts at the energy price, which in turn depends on the stop.
        guess = balancing_price(self.demand, self.lowest_rate, self.highest_rate)
        found = stopped_from(guess)
        if found.duals.energy_price == guess:
            return found
        far = self.lowest_rate if found.duals.energy_price < guess else self.highest_rate
        found = stopped_from(far)
        if found.duals.energy_price == far:
            return found
        from scipy.optimize import brentq

        return stopped_from(brentq(lambda x: stopped_from(x).duals.energy_price - x, guess, far))

    def _solve(
        self, given_up: Array, bounds: Array, stopped: Array, start: Duals | None
    ) -> Equilibrium:
        program = self._program(self.demand.surcharged(stopped.sum(axis=0)), given_up, bounds)
        duals = optimum(program, self.methods, start)
        components = self.sensitivity.components(duals.limits) + stopped
        net_kwh = self.demand.net_kwh(duals.energy_price + components.sum(axis=0))
        return Equilibrium(program, duals, components, net_kwh, given_up)

    def _program(self, demand: Response, given_up: Array, bounds: Array) -> Program:
        least_kwh, most_kwh = self.reach_kwh
        return Program(
            self.sensitivity,
            demand,
            lower_kwh=np.where(given_up < 0, -np.inf, np.minimum(bounds[LOWER], most_kwh)),
            upper_kwh=np.where(given_up > 0, np.inf, np.maximum(bounds[UPPER], least_kwh)),
            lowest_rate=self.lowest_rate,
            highest_rate=self.highest_rate,
        )

    @staticmethod
    def _losers(program: Program) -> Array:
        from app.pricing.convex import least_excess_kwh

        excess_kwh = least_excess_kwh(program)
        return np.sign(excess_kwh) * (np.abs(excess_kwh) > 1e-6 * np.abs(excess_kwh).max())
