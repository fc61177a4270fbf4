"""One world over a run of periods: what the homes do, and what is kept of it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.grid.tree import Array, Mask
from app.simulation.bills import nem_bills, settled_bills
from app.simulation.community import Community, Conditions
from app.simulation.homes import CURTAILMENT, Stores, bids_with_stores, bids_without_stores
from app.simulation.loading import Loading
from app.simulation.worlds import WORLDS, Prices, World


@dataclass(frozen=True, eq=False)
class Record:
    """Every array's first axis is time, so the records of spans join end to end.

    What is not wanted period by period has one row for each span.
    """

    # [period]
    energy_price: Array
    is_fallback: Mask
    net_kwh: Array
    curtailed_kwh: Array
    utility: Array
    nem_bill: Array  # of all the meters that the utility bills
    lowest_voltage_pu: Array  # NaN where the AC power flow has no solution
    highest_voltage_pu: Array
    highest_line_share: Array
    out_of_band: Mask
    overloaded: Mask
    # [period, home]
    price: Array
    # [span, home], and [span, rule, home]. Only the market has more than one rule.
    home_utility: Array
    home_bills: Array
    # [span, bus]
    bus_lowest_pu: Array
    bus_highest_pu: Array
    bus_hours_out_of_band: Array

    @classmethod
    def joined(cls, spans: Sequence[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(span, name) for span in spans]) for name in names))

    @property
    def outside_limits(self) -> Mask:
        return self.out_of_band | self.overloaded

    @property
    def welfare(self) -> Array:
        return self.utility - self.nem_bill


Records = dict[World, Record]


def live_through(
    world: World, community: Community, conditions: Conditions, stores: Stores
) -> tuple[Record, Stores]:
    """The record of a span, and the stores at its end."""
    bids = bids_without_stores(community, conditions)
    if community.stores_energy:
        prices, net_kwh, stores = _period_by_period(world, community, conditions, stores)
    else:
        prices = WORLDS[world](community, conditions, bids)
        net_kwh = bids.net_kwh(prices.price)

    utility = bids.load_utility(prices.price)
    meters_kwh = net_kwh if world == "alone" else net_kwh.sum(axis=1, keepdims=True)
    loading = Loading.of(community, net_kwh)
    out_of_band = loading.out_of_band()
    record = Record(
        energy_price=prices.energy_price,
        is_fallback=prices.is_fallback,
        net_kwh=net_kwh.sum(axis=1),
        curtailed_kwh=bids.taken_kwh(prices.price)[CURTAILMENT].sum(axis=1),
        utility=utility.sum(axis=1),
        nem_bill=nem_bills(conditions, meters_kwh).sum(axis=1),
        lowest_voltage_pu=loading.voltage_pu.min(axis=1),
        highest_voltage_pu=loading.voltage_pu.max(axis=1),
        highest_line_share=loading.line_share.max(axis=1),
        out_of_band=np.logical_or.reduce(out_of_band, axis=1),
        overloaded=loading.overloaded(),
        price=prices.price,
        home_utility=utility.sum(axis=0)[None],
        home_bills=_home_bills(world, conditions, prices, net_kwh)[None],
        bus_lowest_pu=np.fmin.reduce(loading.voltage_pu)[None],
        bus_highest_pu=np.fmax.reduce(loading.voltage_pu)[None],
        bus_hours_out_of_band=out_of_band.sum(axis=0)[None] * community.hours,
    )
    return record, stores


def _period_by_period(
    world: World, community: Community, conditions: Conditions, stores: Stores
) -> tuple[Prices, Array, Stores]:
    steps = []
    for number in range(len(conditions)):
        period = conditions[number : number + 1]
        bids = bids_with_stores(community, period, stores)
        prices = WORLDS[world](community, period, bids)
        steps.append((bids.net_kwh(prices.price), *prices))
        stores = stores.after(period, bids, prices.price)
    net_kwh, *columns = map(np.concatenate, zip(*steps, strict=True))
    return Prices(*columns), net_kwh, stores


def _home_bills(world: World, conditions: Conditions, prices: Prices, net_kwh: Array) -> Array:
    """[rule, home]. One price leaves nothing to allocate: its charges add up to the NEM bill."""
    if world == "market":
        return settled_bills(conditions, prices, net_kwh)
    bills = nem_bills(conditions, net_kwh) if world == "alone" else prices.price * net_kwh
    totals: Array = bills.sum(axis=0, keepdims=True)
    return totals
