from fractions import Fraction

import numpy as np
import pytest

from app.billing.money import millionths
from app.billing.settlement import Terms, settle

RULES = ["uniform", "community", "shares"]


def settled(net_kwh, *, rule="uniform", rates=(0.3, 0.06), revenue_kwh=None, **terms):
    count = len(net_kwh)
    energy_price = terms.get("energy_price", rates[0])
    price = np.array(terms.get("price", [energy_price] * count), float)
    share = np.array(terms.get("share", [1] * count), float)
    net = millionths(net_kwh)
    return settle(
        Terms(rule, *rates, energy_price, price, share),
        np.maximum(net, 0),
        np.maximum(-net, 0),
        None if revenue_kwh is None else int(millionths(revenue_kwh)),
    )


def test_under_uniform_the_locational_price_is_charged_and_refunded():
    result = settled([10, -4], price=[0.42, 0.30])
    assert result.charge.tolist() == [4_200_000, -1_200_000]
    assert result.allocation.tolist() == [1_200_000, 0]
    assert result.payment.tolist() == [3_000_000, -1_200_000]
    assert (result.nem_rate, result.nem_bill) == (0.3, 1_800_000)


def test_under_community_the_surplus_goes_back_by_the_size_of_the_net():
    # 0.20 × 2 kWh is 0.20 short of the bill of 0.60; the members make that up 6 : 4.
    result = settled([6, -4], rule="community", energy_price=0.2, price=[0.25, 0.1])
    assert result.payment.tolist() == [1_200_000 + 120_000, -800_000 + 80_000]


def test_under_shares_the_surplus_goes_back_by_share():
    result = settled([10, -4], rule="shares", price=[0.42, 0.30], share=[1, 3])
    assert result.allocation.tolist() == [300_000, 900_000]


def test_near_balance_a_watt_hour_flips_the_uniform_rate_but_not_the_community_price():
    def first_payment(rule, exported_kwh):
        return settled([5, -exported_kwh], rule=rule, energy_price=0.2).payment[0]

    assert (first_payment("uniform", 5), first_payment("uniform", 5.001)) == (1_500_000, 300_000)
    assert (first_payment("community", 5), first_payment("community", 5.001)) == (10**6, 1_000_070)


def test_exporting_at_a_negative_rate_costs_money():
    assert settled([-5], rates=(0.3, -0.05)).payment.tolist() == [250_000]


def test_three_halves_of_a_millionth_add_up_to_the_bill():
    result = settled([0.001] * 3, rates=(0.1005, 0))
    assert (result.nem_bill, result.payment.tolist()) == (302, [101, 101, 100])


def test_the_revenue_meter_sets_the_bill_and_the_difference_is_shared_as_losses():
    result = settled([5.85, 1.95], revenue_kwh=12 - 4)
    assert result.nem_bill == 2_400_000
    assert result.losses.tolist() == [45_000, 15_000]


def test_a_revenue_meter_that_reads_zero_is_not_a_missing_one():
    assert settled([1, 1], revenue_kwh=0).losses.tolist() == [-300_000, -300_000]


def test_losses_are_split_equally_when_no_one_used_anything():
    assert settled([0, 0], revenue_kwh=1).payment.tolist() == [150_000, 150_000]


def test_exports_are_shared_among_the_importers_in_proportion():
    assert settled([3, 1, -2]).community_mwh.tolist() == [1_500_000, 500_000, 0]
    assert settled([3, 1, -9]).community_mwh.tolist() == [3_000_000, 1_000_000, 0]


def test_alone_each_member_would_get_the_rate_of_its_own_direction():
    assert settled([3, -2]).standalone_bill.tolist() == [900_000, -120_000]


@pytest.mark.parametrize("rule", RULES)
def test_a_period_without_members_has_no_bill(rule):
    assert settled([], rule=rule, revenue_kwh=3).nem_bill == 0


@pytest.mark.parametrize("rule", RULES)
def test_the_largest_market_at_the_largest_values_is_exact(rule):
    result = settled([1e9] * 200_000, rule=rule, rates=(1e6, -1e6), energy_price=-1e6)
    assert result.nem_bill == 2 * 10**26
    assert set(result.payment.tolist()) == {10**21}


def exact_payments(rule, net, price, share, energy_price, nem_rate):
    """The rules as the documentation states them, in fractions of a millionth."""
    members_bill = nem_rate * sum(net)
    if rule == "uniform":
        return [nem_rate * z for z in net]
    if rule == "community":
        surplus, volume = energy_price * sum(net) - members_bill, sum(map(abs, net)) or 1
        return [energy_price * z - surplus * abs(z) / volume for z in net]
    charges = [round(p * z) for p, z in zip(price, net, strict=True)]
    share = share if any(share) else [1] * len(share)
    surplus = Fraction(sum(charges) - round(members_bill))
    return [charge - surplus * s / sum(share) for charge, s in zip(charges, share, strict=True)]


def written(numbers):
    return [Fraction(str(number)) for number in numbers]


@pytest.mark.parametrize("rule", RULES)
def test_payments_add_up_and_each_is_within_a_millionth_of_its_exact_value(rule):
    random = np.random.default_rng(5)
    for _ in range(300):
        count = random.integers(1, 12)
        kwh_scale, price_scale = random.choice([0.001, 5, 1e9]), random.choice([0.5, 3000, 1e6])
        net_kwh = (random.uniform(-1, 1, count) * kwh_scale * (random.random(count) < 0.8)).round(6)
        rates = (random.uniform(-1, 1, 2) * price_scale).round(random.choice([2, 5, 15])).tolist()
        energy_price, *price = (random.uniform(-1, 1, count + 1) * price_scale).round(6).tolist()
        share = random.choice([0, 0.000125, 1, 2.5, 4000], count).tolist()
        revenue_kwh = round(random.uniform(-1, 1) * kwh_scale, 3) if random.random() < 0.5 else None
        terms = {"energy_price": energy_price, "price": price, "share": share}

        result = settled(net_kwh, rule=rule, rates=rates, revenue_kwh=revenue_kwh, **terms)

        net = millionths(net_kwh).tolist()
        billed = sum(net) if revenue_kwh is None else written([revenue_kwh])[0] * 10**6
        nem_rate, billed_rate = (written(rates)[int(z < 0)] for z in (sum(net), billed))
        assert sum(result.payment.tolist()) == result.nem_bill == round(billed_rate * billed)
        assert (result.payment == result.charge - result.allocation + result.losses).all()
        exact = exact_payments(
            rule, net, written(price), written(share), *written([energy_price]), nem_rate
        )
        for_energy = (result.payment - result.losses).tolist()
        assert all(abs(paid - due) < 1 for paid, due in zip(for_energy, exact, strict=True))


def test_under_uniform_no_one_is_worse_off_than_alone():
    random = np.random.default_rng(6)
    for _ in range(100):
        result = settled(random.normal(0, 2, 20).round(3), price=random.random(20).round(6))
        assert (result.payment <= result.standalone_bill).all()
