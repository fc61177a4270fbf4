"""The rules of the market, on streets small enough to work by hand.

Unless a test says otherwise, a member's pump takes 24 − 20·price kWh, the rates are 0.30 and
0.06, and half an ohm carries 15.6 kW down to 0.95 pu and 16.4 kW of export up to 1.05 pu.
"""

from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from app.pricing.clearing import clear, clear_at_one_price
from app.pricing.methods import METHODS
from tests.pricing.cases import cleared, load, member, problem_of, street, two_bus

STRONG = 0.01
FIELD_CASES = {
    "a short period": (two_bus((6, 1), period_minutes=15), "importing", 0.3, 0.42, 3.9),
    "balance": (two_bus(generation=20), "balanced", 0.2, 0.2, 0),
    "overvoltage": (two_bus(generation=40), "exporting", 0.06, 0.02, -16.4),
    "a rating": (two_bus(r_ohm=STRONG, line={"limit_kva": 12}), "importing", 0.3, 0.6, 12),
    "a tap": (two_bus(line={"tap_ratio": 1.005}), "importing", 0.3, 0.3398, 17.204),
    "a negative rate": (
        two_bus(generation=30, r_ohm=STRONG, rates=(0.3, -0.05)),
        *("exporting", -0.05, -0.05, -6),
    ),
    "export above import": (
        two_bus(generation=20, r_ohm=STRONG, rates=(0.1, 0.4)),
        *("exporting", 0.4, 0.4, -4),
    ),
    "export above import, and little sun": (
        two_bus(generation=10, r_ohm=STRONG, rates=(0.1, 0.4)),
        *("importing", 0.1, 0.1, 12),
    ),
    "rates of zero": (two_bus(r_ohm=STRONG, rates=(0, 0)), "importing", 0, 0, 24),
    "a rate above the cap": (two_bus(rates=(1.5, 0.06)), "importing", 1.5, 1.5, 4),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", FIELD_CASES)
def test_two_buses_clear_as_worked_by_hand(name, method):
    case, regime, at_slack, at_farm, net_kwh = FIELD_CASES[name]
    result = cleared(case, [method])
    assert (result.status, result.regime) == ("optimal", regime)
    assert result.price == {"0": at_slack, "1": at_farm}
    assert result.net_kwh == approx(net_kwh)


def test_the_thresholds_are_the_consumption_at_the_two_rates():
    result = cleared(two_bus(generation=20))
    assert (result.lower_threshold_kwh, result.upper_threshold_kwh) == (18, 22.8)


def test_the_thresholds_include_each_buss_components():
    result = cleared(two_bus())
    assert (result.lower_threshold_kwh, result.upper_threshold_kwh) == (15.6, 20.4)


@pytest.mark.parametrize(("generation", "price"), [(18, 0.3), (22.8, 0.06)])
def test_generation_on_a_threshold_is_balanced(generation, price):
    result = cleared(two_bus(generation=generation))
    assert (result.regime, result.energy_price) == ("balanced", price)


def test_the_voltage_component_grows_with_the_shared_resistance():
    # 0.25·(z1 + z2) + 0.25·z2 = 7.8 ohm·kW, with z1 = 18 − 10y and z2 = 18 − 20y
    result = cleared(street([(0, 1, 0.25), (1, 2, 0.25)], [member("a", 1), member("b", 2)]))
    assert [bus["voltage_component"] for bus in result.buses] == [0, 0.228, 0.456]
    assert result.binding == [{"kind": "voltage", "id": "2", "limit": 0.95, "value": 0.95}]


def test_a_rating_prices_only_the_buses_behind_it():
    lines = [(0, 1, STRONG, {"limit_kva": 12}), (1, 2, STRONG), (0, 3, STRONG)]
    result = cleared(street(lines, [member("a", 2), member("b", 3)]))
    assert [bus["capacity_component"] for bus in result.buses] == [0, 0.3, 0.3, 0]
    assert result.binding == [{"kind": "line", "id": "0-1", "limit": 12, "value": 12}]


def test_background_load_uses_up_a_rating_but_is_not_the_members_energy():
    background = {1: {"background_kw": 2, "background_kvar": 5}}
    result = cleared(two_bus(r_ohm=STRONG, line={"limit_kva": 13}, buses=background))
    assert (result.price["1"], result.net_kwh) == (0.7, 10)


def test_a_rating_also_holds_against_export():
    result = cleared(two_bus(generation=35.5, r_ohm=STRONG, line={"limit_kva": 12}))
    assert (result.price["1"], result.net_kwh) == (0.025, -12)


@pytest.mark.parametrize(
    ("limit", "generation", "energy_price", "component"),
    [({"import_limit_kw": 10}, 0, 0.3, 0.4), ({"export_limit_kw": 1.4}, 25, 0.06, -0.04)],
)
def test_a_limit_on_the_total_prices_every_bus(limit, generation, energy_price, component):
    result = cleared(two_bus(generation=generation, network=limit, buses={1: {"background_kw": 1}}))
    assert result.energy_price == energy_price
    assert [bus["capacity_component"] for bus in result.buses] == [component, component]


def test_a_buss_own_band_replaces_the_networks():
    assert cleared(two_bus(buses={1: {"min_voltage_pu": 0.9}})).price["1"] == 0.3
    assert cleared(two_bus(buses={1: {"min_voltage_pu": 0.96}})).price["1"] == 0.5728


def test_the_band_does_not_hold_for_the_slack():
    result = cleared(two_bus(network={"slack_voltage_pu": 1.06}))
    assert (result.status, result.price["1"]) == ("optimal", 0.3)


def test_an_envelope_clips_the_net_and_the_thresholds_and_has_no_price():
    result = cleared(street([(0, 1, 0.5)], [member("a", 1, import_limit_kw=10)]))
    assert (result.price["1"], result.net_kwh, result.upper_threshold_kwh) == (0.3, 10, 10)


def test_an_export_envelope_moves_the_price_of_balance():
    members = [member("solar", 1, generation=30, export_limit_kw=8), member("b", 1, (12, 2))]
    result = cleared(street([(0, 1, STRONG)], members, rates=(0.6, 0.06)))
    assert (result.energy_price, result.net) == (0.4, {"b": 8, "solar": -8})


def test_a_bid_that_cannot_reach_its_envelope_counts_at_its_nearest_quantity():
    result = cleared(street([(0, 1, 0.5)], [member("a", 1, import_limit_kw=3)]))
    assert (result.status, result.net) == ("limits_violated", {"a": 4})
    assert result.violations == [{"kind": "prosumer", "id": "a", "limit": 3, "value": 4}]


def test_the_one_price_ignores_the_network_and_names_what_it_breaks():
    clearing = clear_at_one_price(problem_of(two_bus()))
    assert clearing.price.tolist() == [0.3, 0.3]
    assert [(limit.id, limit.value) for limit in clearing.violations] == [("1", 0.942072)]


@pytest.mark.parametrize("method", METHODS[:2])
def test_threads_may_clear_the_same_problem_at_once(method):
    problem = problem_of(load("ieee13-1-no-sun-ac"))
    with ThreadPoolExecutor(4) as pool:
        clearings = list(pool.map(lambda _: clear(problem, [method]), range(8)))
    assert {clearing.status for clearing in clearings} == {"optimal"}
    assert len({clearing.price.tobytes() for clearing in clearings}) == 1
