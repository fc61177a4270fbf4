"""Exact prices under given bounds, including bounds that cannot be met."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from app.grid.tree import Array, Mask
from app.pricing.bounds import LOWER, UPPER
from app.pricing.market import Market
from app.pricing.methods import optimum
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.reach import stopped_components
from app.pricing.thresholds import balancing_price


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Prices before they are clipped and rounded, and the nets that answer them."""

    program: Program  # with the bounds that are met
    duals: Duals
    components: Array  # [CAPACITY or VOLTAGE, buses]
    bus_net_kwh: Array
    out_of_reach: Mask  # [LOWER or UPPER, 2, buses]
    conceded: Mask  # within reach, but not together with the others

    @property
    def prices(self) -> Array:
        prices: Array = self.duals.energy_price + self.components.sum(axis=0)
        return prices


def equilibrium(market: Market, bounds: Array, near: Equilibrium | None = None) -> Equilibrium:
    """Meets every limit that can be met. Where limits conflict, the fewest kWh are conceded."""
    out_of_reach, start = market.out_of_reach(bounds), near.duals if near else None
    least_kwh, most_kwh = market.reach_kwh
    program = Program(
        market.sensitivity,
        market.demand,
        lower_kwh=np.where(out_of_reach[LOWER], -np.inf, np.minimum(bounds[LOWER], most_kwh)),
        upper_kwh=np.where(out_of_reach[UPPER], np.inf, np.maximum(bounds[UPPER], least_kwh)),
        lowest_rate=market.lowest_rate,
        highest_rate=market.highest_rate,
    )
    try:
        return _solve(market, program, out_of_reach, start)
    except ConflictingLimitsError:
        from app.pricing.convex import least_excess_kwh

        excess_kwh = least_excess_kwh(program)
    conceded = np.array([excess_kwh < 0, excess_kwh > 0])
    # A little more than the least, so that the widened bounds leave a solver some room.
    widening_kwh = conceded * (np.abs(excess_kwh) + 1e-6 * (most_kwh - least_kwh))
    widened = replace(
        program,
        lower_kwh=program.lower_kwh - widening_kwh[LOWER],
        upper_kwh=program.upper_kwh + widening_kwh[UPPER],
    )
    try:
        return replace(_solve(market, widened, out_of_reach, start), conceded=conceded)
    except ConflictingLimitsError:
        raise SolverError("the conflict between the limits was not resolved") from None


def _solve(
    market: Market, program: Program, out_of_reach: Mask, start: Duals | None
) -> Equilibrium:
    def with_stopped(stopped: Array) -> Equilibrium:
        surcharged = replace(program, demand=program.demand.surcharged(stopped.sum(axis=0)))
        duals = optimum(surcharged, market.methods, start)
        components = market.sensitivity.components(duals.limits) + stopped
        net_kwh = market.demand.net_kwh(duals.energy_price + components.sum(axis=0))
        return Equilibrium(
            program, duals, components, net_kwh, out_of_reach, np.zeros_like(out_of_reach)
        )

    if not out_of_reach.any():
        return with_stopped(np.zeros_like(program.upper_kwh))

    @cache
    def stopped_from(energy_price: float) -> Equilibrium:
        floor, cap = market.problem.price_range
        side = out_of_reach[UPPER].astype(float) - out_of_reach[LOWER]
        ways = floor - energy_price, cap - energy_price
        return with_stopped(stopped_components(market.sensitivity, side, *ways))

    # The way to the cap starts at the energy price, which in turn depends on the stopped duals.
    def drift(energy_price: float) -> float:
        return stopped_from(energy_price).duals.energy_price - energy_price

    guess = balancing_price(market.demand, market.lowest_rate, market.highest_rate)
    far = market.lowest_rate if drift(guess) < 0 else market.highest_rate
    for candidate in (guess, far):
        if drift(candidate) == 0:
            return stopped_from(candidate)
    from scipy.optimize import brentq

    return stopped_from(brentq(drift, guess, far, xtol=1e-9, disp=False))
