"""The price at which each home acts, in each of the three worlds."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from app.grid.tree import Array, Mask
from app.pricing.clearing import clear
from app.pricing.problem import Problem
from app.pricing.response import PRICE_DECIMALS, Response
from app.pricing.thresholds import energy_price
from app.simulation.community import Community, Conditions
from app.simulation.homes import Bids
from app.simulation.loading import Loading

World = Literal["alone", "one_price", "market"]


class Prices(NamedTuple):
    price: Array  # [period, home]
    energy_price: Array  # [period]; NaN where nothing is shared
    is_fallback: Mask  # [period]


def alone(community: Community, conditions: Conditions, bids: Bids) -> Prices:
    """Each home behind its own NEM meter: it acts on a rate, or uses just what it generates."""
    import_rate, export_rate = conditions.import_rate[:, None], conditions.export_rate[:, None]
    low, high = np.minimum(import_rate, export_rate), np.maximum(import_rate, export_rate)
    prices = np.hstack([low, bids.corner_prices.clip(low, high), high])
    net_kwh, widths = bids.net_curves_kwh(prices), np.diff(prices)[:, None]
    before, after = net_kwh[..., :-1], net_kwh[..., 1:]

    # A net only falls with price, so it crosses zero as far above `low` as it is not negative.
    crossing = np.divide(before, before - after, out=1.0 * (before >= 0), where=before > after)
    balancing_price = low + (widths * crossing.clip(0, 1)).sum(axis=-1)
    # Where exports pay more than imports cost, the area under the net says which side gains more.
    better_rate = np.where((widths * (before + after)).sum(axis=-1) > 0, import_rate, export_rate)
    price = np.where(export_rate > import_rate, better_rate, balancing_price)
    return Prices(price, np.full(len(price), np.nan), np.zeros(len(price), bool))


def one_price(community: Community, conditions: Conditions, bids: Bids) -> Prices:
    """The market's two-threshold price, with the network ignored."""
    import_rate, export_rate = conditions.import_rate, conditions.export_rate
    importing = bids.net_kwh(import_rate[:, None]).sum(axis=1) > 0
    exporting = bids.net_kwh(export_rate[:, None]).sum(axis=1) < 0
    price = np.where(importing, import_rate, export_rate)
    for period in np.flatnonzero(importing == exporting).tolist():
        members = Response.of(problem_of(community, conditions, bids, period))
        price[period] = energy_price(members, import_rate[period], export_rate[period])
    price = price.round(PRICE_DECIMALS)
    per_home = np.repeat(price[:, None], len(community.home_ids), axis=1)
    return Prices(per_home, price, np.zeros(len(price), bool))


def market(community: Community, conditions: Conditions, bids: Bids) -> Prices:
    """The service's clearing. It is the one price wherever that breaks no limit."""
    prices = one_price(community, conditions, bids)
    congested = Loading.of(community, bids.net_kwh(prices.price)).breaks_a_limit()
    for period in np.flatnonzero(congested).tolist():
        clearing = clear(problem_of(community, conditions, bids, period))
        prices.price[period] = clearing.price[community.home_bus]
        prices.energy_price[period] = clearing.energy_price
        prices.is_fallback[period] = clearing.status == "fallback"
    return prices


WORLDS: dict[World, Callable[[Community, Conditions, Bids], Prices]] = {
    "alone": alone,
    "one_price": one_price,
    "market": market,
}


def problem_of(community: Community, conditions: Conditions, bids: Bids, period: int) -> Problem:
    no_envelope = np.full(len(community.home_ids), np.inf)
    return Problem(
        feeder=community.feeder,
        period_minutes=community.period_minutes,
        power_flow="ac",
        price_floor=community.price_floor,
        price_cap=community.price_cap,
        import_rate=float(conditions.import_rate[period]),
        export_rate=float(conditions.export_rate[period]),
        member_ids=community.home_ids,
        member_bus=community.home_bus,
        import_limit_kw=no_envelope,
        export_limit_kw=no_envelope,
        curves=bids.curves(period),
    )
