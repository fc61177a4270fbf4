import numpy as np
import pytest
from pytest import approx

from app.pricing.bids import MOST_PRICES
from app.pricing.queries import first_prices, query_prices
from tests.pricing.cases import cleared, member, street

MARKET = (-0.1, 2.0, 0.3, 0.06)  # floor, cap, import rate, export rate


@pytest.mark.parametrize(
    "market",
    [MARKET, (0, 1, 0, 0), (0, 1, 0.1, 0.4), (0, 1, 1.5, -0.05), (0, 1, 1, 0), (-50, 9000, 30, 8)],
)
def test_the_first_query_spans_the_range_and_holds_both_rates(market):
    prices = first_prices(*market)
    assert prices == sorted(set(prices))
    assert (len(prices), prices[0], prices[-1]) == (16, min(market), max(market))
    assert set(market[2:]) <= set(prices)


def test_most_of_the_first_prices_are_near_the_rates():
    assert sum(-0.06 <= price <= 0.54 for price in first_prices(*MARKET)) >= 11


def test_each_round_keeps_the_old_prices_and_adds_five_in_a_shrinking_window():
    first, second, third = (set(query_prices(*MARKET, [0.42, 0.425][:n])) for n in range(3))
    assert first < second < third
    assert (len(second - first), len(third - second)) == (5, 5)
    assert np.ptp(list(second - first)) == approx(4 * np.ptp(list(third - second)), rel=0.05)


def test_no_number_of_rounds_outgrows_a_bid_or_the_range():
    prices = query_prices(*MARKET, [2.0, -0.1, *np.linspace(0, 1, 60)])
    assert len(prices) <= MOST_PRICES
    assert (prices[0], prices[-1]) == (-0.1, 2)


def worst_miss(seed, softness, rounds):
    """The largest gap between a cleared and a real response, as a share of the member's range.

    Each home has a gentle load, and a car that backs off over a few `softness` of price.
    """
    rng = np.random.default_rng(seed)
    homes = range(1, 13)
    load_kwh, car_kwh = rng.uniform(0.5, 2, 13), rng.uniform(2, 7, 13)
    worth = rng.uniform(0.1, 1.2, 13)
    generation_kwh = rng.uniform(0, 2, 13) * rng.choice([0, 5])

    def real_kwh(home, price):
        car = (1 - np.tanh((price - worth[home]) / softness / 2)) / 2
        return load_kwh[home] * ((price + 0.2) / 0.5) ** -0.21 + car_kwh[home] * car

    provisional = {home: [] for home in homes}
    for _ in range(rounds):
        queries = {home: np.array(query_prices(*MARKET, provisional[home])) for home in homes}
        members = [
            member(str(home), home, real_kwh(home, prices), prices, generation_kwh[home])
            for home, prices in queries.items()
        ]
        lines = [(home - 1, home, 0.035) for home in homes]
        result = cleared(street(lines, members, price_floor=-0.1, price_cap=2))
        for home in homes:
            provisional[home].append(result.price[str(home)])
    return max(
        abs(real_kwh(home, result.price[str(home)]) - generation_kwh[home] - result.net[str(home)])
        / (real_kwh(home, -0.1) - real_kwh(home, 2))
        for home in homes
    )


@pytest.mark.parametrize("softness", [0.2, 0.03, 0.01])
def test_three_rounds_bring_every_member_within_two_percent(softness):
    assert max(worst_miss(seed, softness, rounds=3) for seed in range(12)) < 0.02


def test_one_round_does_not():
    assert max(worst_miss(seed, 0.01, rounds=1) for seed in range(12)) > 0.2
