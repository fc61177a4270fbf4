"""The check that stands between any solver and a published price.

It takes nothing from the solver but the duals. Quantities are read off the bids at the prices
that those give, so each member's own optimum holds by construction. What is left of the
Karush-Kuhn-Tucker conditions is checked here, and for a convex program they are sufficient.
"""

import numpy as np

from app.grid.tree import Array
from app.pricing.program import Duals, Program
from app.pricing.sensitivity import CAPACITY


def flaw(program: Program, duals: Duals) -> str | None:
    """The condition of optimality that these duals break, if any."""
    if not (np.isfinite(duals.energy_price) and np.isfinite(duals.limits).all()):
        return "a dual is not a number"
    if not program.lowest_rate <= duals.energy_price <= program.highest_rate:
        return "the energy price is outside the rates"

    prices = program.prices(duals)
    net_kwh = program.demand.net_kwh(prices)
    loading_kwh = program.sensitivity.loading(net_kwh)
    tolerance_kwh = _tolerance_kwh(program, prices, net_kwh)
    if (np.abs(program.excess_kwh(loading_kwh)) > tolerance_kwh).any():
        return "a limit is not met"
    room_kwh = np.abs(loading_kwh - program.pressed_bound_kwh(duals.limits))
    if ((duals.limits != 0) & (room_kwh > tolerance_kwh)).any():
        return "a limit that does not bind has a price"

    total_kwh, balanced_kwh = loading_kwh[CAPACITY, 0], tolerance_kwh[CAPACITY, 0]
    if total_kwh > balanced_kwh and duals.energy_price < program.highest_rate:
        return "the community imports below the import rate"
    if total_kwh < -balanced_kwh and duals.energy_price > program.lowest_rate:
        return "the community exports above the export rate"
    return None


def _tolerance_kwh(program: Program, prices: Array, net_kwh: Array) -> Array:
    """A hundred-thousandth of what flows, plus what floating point cannot resolve."""
    demand = program.demand
    on_last_digit_kwh = 1e-14 * np.abs(prices).max() * demand.slope(prices)
    flexible_kwh = demand.most_kwh - demand.least_kwh
    bus_kwh = 1e-5 * np.abs(net_kwh) + 1e-6 * flexible_kwh + on_last_digit_kwh
    tolerance_kwh: Array = program.sensitivity.loading(bus_kwh) + 1e-6 * bus_kwh.sum()
    return tolerance_kwh
