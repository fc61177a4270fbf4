import pytest
from pytest import approx

from app.documents import validated
from app.errors import InvalidError
from app.pricing.bids import Bid, Curves
from app.pricing.case import Case
from app.pricing.response import Response
from app.pricing.thresholds import energy_price
from tests.pricing.cases import member, problem_of, street, two_bus

BID = {
    "generation_kwh": 1,
    "prices": [0, 0.2, 1],
    "devices": {"car": [7, 7, 0], "cell": [2, 0, -2]},
}


def refusal(model, document):
    with pytest.raises(InvalidError) as refused:
        validated(model, document)
    return str(refused.value)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"devices": {"car": [7, 3, 4]}}, 'device "car" uses more at the price 1.0 than at 0.2'),
        ({"devices": {"car": [7, 3]}}, 'device "car" has 2 quantities for 3 prices'),
        ({"prices": [0, 0.2, 0.2]}, "prices: must rise, but 0.2 follows 0.2"),
        ({"prices": list(range(129))}, "at most 128"),
        ({"devices": {f"d{n}": [0, 0, 0] for n in range(33)}}, "at most 32"),
        ({"generation_kwh": float("nan")}, "generation_kwh: must be a finite number"),
        ({"generaton_kwh": 1}, "generaton_kwh: unknown key"),
    ],
)
def test_a_bad_bid_is_refused_with_its_cause(changes, cause):
    assert cause in refusal(Bid, BID | changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"prosumers": [member("a", 9)]}, 'prosumer "a" is at the unknown bus "9"'),
        ({"prosumers": [member("a", 1)] * 2}, 'prosumer "a" is listed twice'),
        ({"price_floor": 2}, "price_floor (2.0) must be below price_cap (1.0)"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(changes, cause):
    assert cause in refusal(Case, two_bus() | changes)


def test_curves_hold_each_bid_with_its_devices_summed():
    curves = Curves.from_bids([Bid(**BID), Bid(generation_kwh=3, prices=[0.5], devices={})])
    assert curves.offsets.tolist() == [0, 3, 4]
    assert curves.consumption_kwh.tolist() == [9, 7, -2, 0]
    assert curves.generation_kwh.tolist() == [1, 3]


def test_a_bid_is_linear_between_its_prices_and_flat_outside():
    response = Response.of(problem_of(street([], [member("a", 0, (9, 7, 1), (0.2, 0.4, 0.6))])))
    assert [response.net_kwh(p)[0] for p in (0, 0.3, 0.5, 0.9)] == approx([9, 8, 4, 1])


def test_a_bid_beyond_the_price_range_counts_as_at_its_edge():
    response = Response.of(problem_of(street([], [member("a", 0, (30, 0), (-1, 2))])))
    assert (response.most_kwh[0], response.least_kwh[0]) == approx((20, 10))


@pytest.mark.parametrize(
    ("generation", "rates", "price"),
    [(0, (0.3, 0.06), 0.3), (20, (0.3, 0.06), 0.2), (40, (0.3, 0.06), 0.06), (20, (0.1, 0.4), 0.4)],
)
def test_the_energy_price_obeys_two_thresholds(generation, rates, price):
    response = Response.of(problem_of(two_bus(generation=generation)))
    assert energy_price(response, *rates) == approx(price)
