"""One period's money: payment = charge − allocation + losses, and Σ payment = the NEM bill."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.billing import money
from app.billing.money import MILLION, Integers

AllocationRule = Literal["uniform", "community", "shares"]

_ROUNDING_MWH = 100


@dataclass(frozen=True)
class Terms:
    """What a period is settled on. Members are in the order of their ids, which breaks ties."""

    rule: AllocationRule
    import_rate: float
    export_rate: float
    energy_price: float
    price: NDArray[np.float64]  # at each member's bus
    share: NDArray[np.float64]

    def nem_rate(self, net_mwh: int) -> float:
        return self.import_rate if net_mwh >= 0 else self.export_rate

    def nem_bill(self, net_mwh: int) -> int:
        return money.cost(net_mwh, money.as_written(self.nem_rate(net_mwh)))


@dataclass(frozen=True)
class Settlement:
    """Amounts are millionths of the currency. Each array has one entry per member."""

    nem_rate: float  # for the members' own total
    net_mwh: int
    nem_bill: int
    charge: Integers
    allocation: Integers
    losses: Integers
    payment: Integers
    standalone_bill: Integers
    community_mwh: Integers


def settle(
    terms: Terms, import_mwh: Integers, export_mwh: Integers, revenue_net_mwh: int | None = None
) -> Settlement:
    """`revenue_net_mwh` is the net at the DSO's revenue meter, less that of non-members."""
    net_mwh = import_mwh - export_mwh
    total_mwh = money.total(net_mwh)
    members_bill = terms.nem_bill(total_mwh)
    # With no members there is no one whom the revenue meter's energy could belong to.
    has_revenue_meter = revenue_net_mwh is not None and len(net_mwh) > 0
    nem_bill = terms.nem_bill(revenue_net_mwh or 0) if has_revenue_meter else members_bill

    charge = money.round_half_even(money.times(net_mwh, money.millionths(terms.price)), MILLION)
    for_energy = _pay_for_energy(terms, net_mwh, total_mwh, charge)
    losses = money.split(nem_bill - members_bill, abs(net_mwh))
    payment = for_energy + losses
    if money.total(payment) != nem_bill:
        raise ArithmeticError("the payments do not add up to the NEM bill")
    return Settlement(
        nem_rate=terms.nem_rate(total_mwh),
        net_mwh=total_mwh,
        nem_bill=nem_bill,
        charge=charge,
        allocation=charge - for_energy,
        losses=losses,
        payment=payment,
        standalone_bill=_standalone_bill(terms, net_mwh),
        community_mwh=_drawn_from_community(import_mwh, export_mwh),
    )


def exceeds(energy_mwh: Integers, limit_kw: NDArray[np.float64], hours: float) -> NDArray[np.bool_]:
    """Whether a period's energy is past a limit by more than the rounding of its readings."""
    return np.greater(energy_mwh, limit_kw * hours * MILLION + _ROUNDING_MWH)


def _pay_for_energy(terms: Terms, net_mwh: Integers, total_mwh: int, charge: Integers) -> Integers:
    """Each member's charge less its allocation. Together they are the members' bill."""
    members_bill = terms.nem_bill(total_mwh)
    if terms.rule == "shares":
        weights = money.millionths(terms.share * 1000)  # a share is often a small fraction of one
        weights //= max(np.gcd.reduce(weights), 1)  # keeps the products within int64
        after_surplus: Integers = charge + money.split(members_bill - money.total(charge), weights)
        return after_surplus

    nem_rate = money.as_written(terms.nem_rate(total_mwh))
    price = money.as_written(terms.energy_price) if terms.rule == "community" else nem_rate
    surplus = (price - nem_rate) * total_mwh
    rebate = surplus / money.total(abs(net_mwh)) if surplus else Fraction(0)  # per unit of |net|
    unit = lcm(price.denominator, rebate.denominator)
    exact = money.times(net_mwh, int(price * unit)) - money.times(abs(net_mwh), int(rebate * unit))
    return money.apportion(members_bill, exact, unit)


def _standalone_bill(terms: Terms, net_mwh: Integers) -> Integers:
    """What each member's own meter would have been billed under the same rates."""
    importing = money.costs(net_mwh, money.as_written(terms.import_rate))
    exporting = money.costs(net_mwh, money.as_written(terms.export_rate))
    return np.where(net_mwh >= 0, importing, exporting)


def _drawn_from_community(import_mwh: Integers, export_mwh: Integers) -> Integers:
    """The members' exports, as far as they go, shared in proportion to what each one drew."""
    return money.split(min(money.total(import_mwh), money.total(export_mwh)), import_mwh)
