"""From exact prices to published ones: within the range, at 6 decimals, and still safe."""

from dataclasses import dataclass

import numpy as np

from app.grid.tree import Array
from app.pricing.equilibrium import Equilibrium
from app.pricing.market import Market
from app.pricing.response import PRICE_DECIMALS
from app.pricing.sensitivity import CAPACITY, VOLTAGE

_TICKS_PER_UNIT = 10**PRICE_DECIMALS
# A price this near a tick stays on it: at first loosely, so that a solver's noise moves no price.
_ON_TICK = (0.1, 1e-4, 1e-4, 1e-4, 1e-4)
_HARMLESS = 3  # times a limit's precision
_STEP_SHARE = 0.02  # a member whom rounding moves by more of its range than this bid a step


@dataclass(frozen=True, eq=False)
class PublishedPrices:
    energy_price: float
    price: Array
    voltage_component: Array
    capacity_component: Array


def published_prices(market: Market, exact: Equilibrium) -> PublishedPrices:
    floor, cap = market.problem.price_range
    energy_price = exact.duals.energy_price
    components = exact.components[:, market.sensitivity.last_served]
    network_part = components.sum(axis=0)
    price = np.clip(energy_price + network_part, floor, cap)
    clipped = price != energy_price + network_part
    components[:, clipped] *= (price - energy_price)[clipped] / network_part[clipped]

    ticks = _safe_ticks(market, exact, price)
    # Where the slack has no component, its price is the energy price, however it was rounded.
    energy_ticks = _nearest(energy_price) if _nearest(components[:, 0]).any() else ticks[0]
    network_ticks = ticks - energy_ticks
    # The larger component takes the remainder, so that they add up and a zero stays zero.
    capacity_ticks = np.where(
        np.abs(components[VOLTAGE]) > np.abs(components[CAPACITY]) + 1e-12,
        _nearest(components[CAPACITY]),
        network_ticks - _nearest(components[VOLTAGE]),
    )
    return PublishedPrices(
        energy_price=float(_as_price(energy_ticks)),
        price=_as_price(ticks),
        voltage_component=_as_price(network_ticks - capacity_ticks),
        capacity_component=_as_price(capacity_ticks),
    )


def cleared_kwh(market: Market, exact: Equilibrium, prices: PublishedPrices) -> Array:
    """Each member's bid at its published price.

    Where no price of 6 decimals divides a step or keeps to the limits, it is cleared part-way.
    """
    members, bus = market.members, market.problem.member_bus
    read_kwh, exact_kwh = members.net_kwh(prices.price[bus]), members.net_kwh(exact.prices[bus])
    is_step = np.abs(read_kwh - exact_kwh) > _STEP_SHARE * (members.most_kwh - members.least_kwh)
    net_kwh = np.where(is_step, exact_kwh, read_kwh)
    return exact_kwh if _excess(market, exact, market.problem.per_bus(net_kwh)).any() else net_kwh


def _safe_ticks(market: Market, exact: Equilibrium, price: Array) -> Array:
    """The nearest ticks, but the next ones on the safe side where those would break a limit."""
    in_ticks = price * _TICKS_PER_UNIT
    ticks = safest = _nearest(price)
    least_excess, pressure = np.inf, np.zeros_like(exact.components)
    for on_tick in _ON_TICK:
        excess = _excess(market, exact, market.demand.net_kwh(_as_price(ticks)))
        if (worst := np.abs(excess).max()) < least_excess:
            safest, least_excess = ticks, worst
        if worst == 0:
            break
        pressure += excess
        side = market.sensitivity.components(pressure / (np.abs(pressure).max() or 1)).sum(axis=0)
        side = side[market.sensitivity.last_served].round(9)
        up, down = np.ceil(in_ticks - on_tick), np.floor(in_ticks + on_tick)
        ticks = np.where(side > 0, up, np.where(side < 0, down, ticks))
    return np.clip(safest, *_nearest(np.array(market.problem.price_range)))


def _excess(market: Market, exact: Equilibrium, bus_kwh: Array) -> Array:
    """How far these nets pass each bound, in units of its precision, where that is of any harm."""
    excess = exact.program.excess_kwh(market.sensitivity.loading(bus_kwh)) / market.precision_kwh
    return np.where(np.abs(excess) > _HARMLESS, excess, 0)


def _nearest(price: Array | float) -> Array:
    # Rounded twice, so that noise does not decide a price that lies halfway.
    ticks: Array = np.rint(np.round(np.multiply(price, _TICKS_PER_UNIT), 3))
    return ticks


def _as_price(ticks: Array) -> Array:
    price: Array = ticks / _TICKS_PER_UNIT + 0.0  # never a negative zero
    return price
