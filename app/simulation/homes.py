"""How homes answer to price: the client's devices as arrays, for many periods at once.

Every device is a ramp. It takes all its kWh up to one price, none from a higher price on, and is
straight between.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.grid.tree import Array
from app.pricing.bids import Curves
from app.simulation.community import Community, Conditions

LOAD, CURTAILMENT, CHARGING, NOT_DISCHARGING, CAR = range(5)
BATTERY_EFFICIENCY = 0.95  # each way

# Shares of the typical rate.
_LOWEST_USUAL_PRICE = 0.25
_CURTAILMENT_TAPER = 0.04
_CAR_TAPER = 0.1
_NARROWEST_BATTERY_SPREAD = 0.4

Ramp = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class Bids:
    """A home's net is its least net, plus what its ramps take at its price."""

    start: Array  # [device, period]
    stop: Array
    ramp_kwh: Array  # [device, period, home]
    least_kwh: Array  # [period, home]
    generation_kwh: Array

    @classmethod
    def of(cls, ramps: list[Ramp], fixed_kwh: Array | float, generation_kwh: Array) -> Self:
        start, stop, ramp_kwh = map(np.array, zip(*ramps, strict=True))
        return cls(start, stop, ramp_kwh, fixed_kwh - generation_kwh, generation_kwh)

    def taken_kwh(self, price: Array) -> Array:
        """[device, period, home] at prices that are [period, home] or [period, 1]."""
        return self.ramp_kwh * self._share(price)

    def net_kwh(self, price: Array) -> Array:
        net_kwh: Array = self.least_kwh + self.taken_kwh(price).sum(axis=0)
        return net_kwh

    def net_curves_kwh(self, prices: Array) -> Array:
        """[period, home, k] at prices that are [period, k]."""
        taken_kwh: Array = np.einsum("dph,dpk->phk", self.ramp_kwh, self._share(prices))
        return self.least_kwh[..., None] + taken_kwh

    def load_utility(self, price: Array) -> Array:
        """What each home's load at its price is worth to it: the area under its bid."""
        share = self._share(price)[LOAD]
        start, stop = self.start[LOAD, :, None], self.stop[LOAD, :, None]
        utility: Array = self.ramp_kwh[LOAD] * share * (stop - share * (stop - start) / 2)
        return utility

    @cached_property
    def corner_prices(self) -> Array:
        """[period, k]: between two of these prices every bid is straight."""
        return np.sort(np.concatenate([self.start, self.stop]).T)

    def curves(self, period: int) -> Curves:
        """One period's bids, as the market takes them."""
        prices, net_kwh = self.corner_prices[period], self._at_corners_kwh[period]
        generation_kwh = self.generation_kwh[period]
        return Curves(
            offsets=np.arange(len(net_kwh) + 1) * len(prices),
            prices=np.tile(prices, len(net_kwh)),
            consumption_kwh=(net_kwh + generation_kwh[:, None]).ravel(),
            generation_kwh=generation_kwh,
        )

    @cached_property
    def _at_corners_kwh(self) -> Array:
        return self.net_curves_kwh(self.corner_prices)

    def _share(self, price: Array) -> Array:
        start, stop = self.start[..., None], self.stop[..., None]
        return np.minimum(np.maximum((stop - price) / (stop - start), 0), 1)


@dataclass(frozen=True, eq=False)
class Stores:
    """What each home carries from one period into the next."""

    battery_kwh: Array
    car_needs_kwh: Array

    @classmethod
    def empty(cls, community: Community) -> Self:
        return cls(*np.zeros((2, len(community.home_ids))))

    def after(self, period: Conditions, bids: Bids, price: Array) -> Self:
        """The stores once one period's bids have been taken at these prices."""
        taken_kwh = bids.taken_kwh(price)[:, 0]
        discharged_kwh = bids.ramp_kwh[NOT_DISCHARGING, 0] - taken_kwh[NOT_DISCHARGING]
        gain_kwh = taken_kwh[CHARGING] * BATTERY_EFFICIENCY - discharged_kwh / BATTERY_EFFICIENCY
        urgent_kwh = bids.least_kwh[0] + bids.generation_kwh[0] + bids.ramp_kwh[NOT_DISCHARGING, 0]
        needs_kwh = self.car_needs_kwh + period.car_arrives_kwh[0] - urgent_kwh - taken_kwh[CAR]
        # Rounded, so that an empty store is empty and bids no crumbs.
        return type(self)((self.battery_kwh + gain_kwh).round(9), needs_kwh.round(9))


def bids_without_stores(community: Community, conditions: Conditions) -> Bids:
    ramps = [_load(community, conditions), _curtailment(community, conditions)]
    return Bids.of(ramps, 0.0, conditions.generation_kwh)


def bids_with_stores(community: Community, period: Conditions, stores: Stores) -> Bids:
    """The bids for a single period."""
    charging, not_discharging = _battery(community, period, stores.battery_kwh)
    car, urgent_kwh = _car(community, period, stores.car_needs_kwh + period.car_arrives_kwh)
    load, curtailment = _load(community, period), _curtailment(community, period)
    ramps = [load, curtailment, charging, not_discharging, car]
    return Bids.of(ramps, urgent_kwh - not_discharging[2], period.generation_kwh)


def _load(community: Community, conditions: Conditions) -> Ramp:
    """Linear demand that is the measured load at the import rate, and is sated at a price of 0."""
    usual_price = np.maximum(conditions.import_rate, _LOWEST_USUAL_PRICE * community.typical_rate)
    elasticity = community.elasticity
    stop = usual_price * (1 + 1 / elasticity)
    return np.zeros(len(conditions)), stop, conditions.load_kwh * (1 + elasticity)


def _curtailment(community: Community, conditions: Conditions) -> Ramp:
    zero = np.zeros(len(conditions))
    return zero - _CURTAILMENT_TAPER * community.typical_rate, zero, conditions.generation_kwh


def _battery(community: Community, period: Conditions, stored_kwh: Array) -> tuple[Ramp, Ramp]:
    """It charges on cheap solar, and sells only for about what buying back would cost."""
    middle = (period.import_rate + period.export_rate) / 2
    narrowest = _NARROWEST_BATTERY_SPREAD * community.typical_rate
    spread = np.maximum(period.import_rate - period.export_rate, narrowest)
    most_kwh = community.battery_kw * community.hours
    room_kwh = np.maximum(community.battery_kwh - stored_kwh, 0) / BATTERY_EFFICIENCY
    spare_kwh = np.maximum(stored_kwh, 0) * BATTERY_EFFICIENCY
    return (
        (middle - 0.2 * spread, middle - 0.1 * spread, np.minimum(room_kwh, most_kwh)[None]),
        (middle + 0.4 * spread, middle + 0.5 * spread, np.minimum(spare_kwh, most_kwh)[None]),
    )


def _car(community: Community, period: Conditions, needs_kwh: Array) -> tuple[Ramp, Array]:
    """It charges at the night's cheapest rate; and, at any price, what can wait no longer."""
    most_kwh = np.minimum(np.maximum(needs_kwh, 0), community.car_kw * community.hours)
    can_wait_kwh = community.car_kw * period.hours_until_cars_leave
    urgent_kwh = np.minimum(np.maximum(needs_kwh - can_wait_kwh, 0), most_kwh)
    start = period.cheapest_rate_until_cars_leave
    return (start, start + _CAR_TAPER * community.typical_rate, most_kwh - urgent_kwh), urgent_kwh
