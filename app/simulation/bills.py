"""What each home pays over a run of periods."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from app.billing.money import MILLION, Integers, millionths
from app.billing.settlement import AllocationRule, Terms, settle
from app.grid.tree import Array
from app.simulation.community import Conditions
from app.simulation.worlds import Prices

RULES: tuple[AllocationRule, ...] = get_args(AllocationRule)


def nem_bills(conditions: Conditions, net_kwh: Array) -> Array:
    """The utility's bill for each entry of [period, meter]."""
    rate = np.where(net_kwh >= 0, conditions.import_rate[:, None], conditions.export_rate[:, None])
    return rate * net_kwh


def settled_bills(conditions: Conditions, prices: Prices, net_kwh: Array) -> Array:
    """[rule, home], by the service's own settlement of each period, with equal shares."""
    net_mwh = millionths(net_kwh)
    import_mwh, export_mwh = np.maximum(net_mwh, 0), np.maximum(-net_mwh, 0)
    nem_rate = np.where(net_mwh.sum(axis=1) >= 0, conditions.import_rate, conditions.export_rate)
    # Where every price is the NEM rate there is nothing to allocate, and the rules agree.
    at_nem_rate = (prices.price == nem_rate[:, None]).all(axis=1) & (
        prices.energy_price == nem_rate
    )
    is_uniform = at_nem_rate | prices.is_fallback
    share = np.ones(net_kwh.shape[1])

    def payments(rule: AllocationRule, period: int) -> Integers:
        rates = float(conditions.import_rate[period]), float(conditions.export_rate[period])
        terms = Terms(rule, *rates, float(prices.energy_price[period]), prices.price[period], share)
        return settle(terms, import_mwh[period], export_mwh[period]).payment

    paid = np.zeros((len(RULES), len(share)))
    for period in range(len(conditions)):
        rules: Sequence[AllocationRule] = ["uniform"] if is_uniform[period] else RULES
        paid += np.array([payments(rule, period) for rule in rules], float)
    return paid / MILLION
