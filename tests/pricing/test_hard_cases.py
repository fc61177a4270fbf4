"""What the paper assumes away. The streets are those of test_clearing."""

import pytest
from pytest import approx

from app.pricing.methods import METHODS
from tests.pricing import textbook
from tests.pricing.cases import cleared, member, street, two_bus

STRONG = 0.01


def violated(result):
    return [(limit["kind"], limit["id"]) for limit in result.violations]


class TestLimitsOutOfReach:
    def test_the_price_stops_at_the_cap_and_the_bus_is_named(self):
        result = cleared(two_bus((24, 20)))
        assert (result.status, result.price["1"]) == ("limits_violated", 1)
        assert result.violations == [
            {"kind": "voltage", "id": "1", "limit": 0.95, "value": 0.935414}
        ]

    def test_a_member_who_can_hardly_help_is_hardly_moved(self):
        members = [member("near", 1), member("far", 2, (24, 20))]
        result = cleared(street([(0, 1, 0.05), (1, 2, 0.45)], members))
        assert result.price == {"0": 0.3, "1": 0.37, "2": 1}

    def test_more_buses_beyond_the_limit_do_not_move_that_member_further(self):
        lines = [(0, 1, 0.05), (1, 2, 0.45), *((2, bus, 0.01) for bus in (3, 4, 5))]
        members = [member("near", 1), *(member(f"far{bus}", bus, (8, 7)) for bus in (3, 4, 5))]
        result = cleared(street(lines, members))
        assert (result.price["1"], result.price["5"], len(result.violations)) == (0.37, 1, 4)

    def test_the_stop_counts_from_the_energy_price_that_results(self):
        # far takes 20 at the cap; the slack's 24 − 20·price makes 40 at a price of 0.20
        members = [member("solar", 0, generation=40), member("far", 2, (24, 20))]
        result = cleared(street([(0, 1, 0.05), (1, 2, 0.45)], members))
        assert (result.regime, result.price) == ("balanced", {"0": 0.2, "1": 0.28, "2": 1})

    def test_another_limit_is_still_met(self):
        members = [member("stuck", 1, (24, 20)), member("willing", 2)]
        result = cleared(street([(0, 1, 0.5), (0, 2, 0.5)], members))
        assert (result.price["2"], violated(result)) == (0.42, [("voltage", "1")])

    def test_a_limit_that_only_a_weak_helper_can_meet_is_met(self):
        # far leaves 7.8 − 0.5·15 = 0.3 ohm·kW, which is 6 kW for near
        members = [member("near", 1), member("far", 2, (24, 15))]
        result = cleared(street([(0, 1, 0.05), (1, 2, 0.45)], members))
        assert (result.status, result.price) == ("optimal", {"0": 0.3, "1": 0.9, "2": 1})
        assert result.bus["2"].voltage_component == 0.7

    def test_overvoltage_stops_at_the_floor(self):
        members = [member("near", 1), member("far", 2, generation=60)]
        result = cleared(street([(0, 1, 0.05), (1, 2, 0.45)], members))
        assert result.price == {"0": 0.06, "1": 0.054, "2": 0}

    def test_a_rating_and_a_total_are_named_in_their_units(self):
        case = two_bus((6, 1), r_ohm=STRONG, line={"limit_kva": 3}, period_minutes=15)
        case["network"]["import_limit_kw"] = 2
        result = cleared(case)
        assert result.price == {"0": 1, "1": 1}
        assert result.violations == [
            {"kind": "line", "id": "0-1", "limit": 3, "value": 4},
            {"kind": "total", "id": "import", "limit": 2, "value": 4},
        ]

    def test_reactive_power_beyond_a_rating_leaves_no_room_for_any_other(self):
        case = two_bus(generation=10, line={"limit_kva": 4}, buses={1: {"background_kvar": 5}})
        result = cleared(case)
        assert (result.price["1"], result.violations[0]["value"]) == (0.7, 5)

    def test_a_limit_that_no_member_can_move_has_no_price(self):
        lines = [(0, 1, STRONG), (0, 2, 0.5)]
        result = cleared(street(lines, [member("a", 1)], buses={2: {"background_kw": 30}}))
        assert (set(result.price.values()), violated(result)) == ({0.3}, [("voltage", "2")])

    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("power_flow", ["linear", "ac"])
    def test_of_two_limits_that_conflict_the_capacity_is_kept(self, power_flow, method):
        # The slack is so high that the band needs about 16 kW, and the total allows 10.
        network = {"slack_voltage_pu": 1.0966, "import_limit_kw": 10}
        result = cleared(two_bus(network=network, power_flow=power_flow), [method])
        assert (result.price["1"], violated(result)) == (approx(0.7, abs=1e-5), [("voltage", "1")])


@pytest.mark.parametrize("method", METHODS)
class TestDualsThatAreNotUnique:
    def test_a_flat_bid_on_the_limit_takes_the_smallest_component(self, method):
        farm = member("farm", 1, (24, 15.6, 15.6, 4), (0, 0.5, 0.8, 1))
        assert cleared(street([(0, 1, 0.5)], [farm]), [method]).price["1"] == 0.5

    def test_a_flat_bid_at_balance_takes_the_highest_energy_price(self, method):
        farm = member("farm", 1, (24, 20, 20, 4), (0, 0.1, 0.25, 1), generation=20)
        assert cleared(street([(0, 1, 0.5)], [farm]), [method]).energy_price == 0.25

    def test_the_smallest_component_comes_before_the_highest_energy_price(self, method):
        result = cleared(two_bus(generation=23.6, network={"export_limit_kw": 0}), [method])
        assert (result.energy_price, result.bus["1"].capacity_component) == (0.06, -0.04)

    def test_of_equal_ratings_in_a_row_the_last_takes_the_price(self, method):
        lines = [(bus, bus + 1, STRONG, {"limit_kva": 12}) for bus in range(3)]
        result = cleared(street(lines, [member("a", 3)]), [method])
        assert result.price == {"0": 0.3, "1": 0.3, "2": 0.3, "3": 0.6}

    def test_a_bus_with_no_member_below_takes_its_parents_price(self, method):
        # The 2 kW beyond use 1.25 of the 7.8 ohm·kW, which leaves 13.1 kW.
        lines = [(0, 1, 0.5), (1, 2, 0.125)]
        case = street(lines, [member("a", 1)], buses={2: {"background_kw": 2}})
        assert cleared(case, [method]).price == {"0": 0.3, "1": 0.545, "2": 0.545}

    def test_buses_with_no_impedance_between_them_share_a_price(self, method):
        members = [member("a", 1, (12, 2)), member("b", 2, (12, 2))]
        result = cleared(street([(0, 1, 0.5), (1, 2, 0)], members), [method])
        assert result.price == {"0": 0.3, "1": 0.42, "2": 0.42}


@pytest.mark.parametrize("power_flow", ["linear", "ac"])
class TestEdgesOfSize:
    def test_a_market_with_no_bids_is_balanced_at_the_import_rate(self, power_flow):
        result = cleared(street([(0, 1, 0.5)], [], power_flow=power_flow))
        assert (result.status, result.regime) == ("optimal", "balanced")
        assert result.price == {"0": 0.3, "1": 0.3}

    def test_one_bus_is_a_market(self, power_flow):
        result = cleared(street([], [member("a", 0, generation=20)], power_flow=power_flow))
        assert (result.price, result.bus["0"].ac_voltage_pu) == ({"0": 0.2}, 1)

    def test_a_bid_of_one_price_is_a_fixed_quantity(self, power_flow):
        result = cleared(street([(0, 1, 0.5)], [member("a", 1, [7], [0.5])], power_flow=power_flow))
        assert (result.price["1"], result.net_kwh) == (0.3, 7)

    def test_a_line_of_no_impedance_keeps_its_rating(self, power_flow):
        result = cleared(two_bus(r_ohm=0, line={"limit_kva": 12}, power_flow=power_flow))
        assert result.price["1"] == 0.6

    @pytest.mark.parametrize("size", [1e-5, 1e-2, 1e3, 1e7])
    def test_the_price_does_not_depend_on_the_size_of_the_feeder(self, size, power_flow):
        scaled = two_bus((24 * size, 4 * size), r_ohm=0.5 / size, power_flow=power_flow)
        unscaled = two_bus(power_flow=power_flow)
        assert cleared(scaled).price == approx(cleared(unscaled).price, abs=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_rounding_to_the_safe_side_leaves_the_import_rate_as_it_is(method):
    # The rating holds solar's export to 4 kWh at a price of 2/15, and that fills the total.
    members = [member("solar", 1, (20, 8), (0.1, 0.2), 20), member("fixed", 0, [8], [0])]
    total = {"import_limit_kw": 4, "export_limit_kw": 0}
    result = cleared(street([(0, 1, 0.5, {"limit_kva": 4})], members, network=total), [method])
    assert (result.status, result.price) == ("optimal", {"0": 0.3, "1": 0.133334})


def test_a_community_that_may_neither_import_nor_export_nets_to_zero():
    # The price is 1/7, which no 6 decimals give.
    case = two_bus((7000, 0), 6000, 1e-5, network={"import_limit_kw": 0, "export_limit_kw": 0})
    result = cleared(case)
    assert (result.status, result.net_kwh) == ("optimal", 0)
    assert result.price["1"] == approx(1 / 7, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-2, 1e2, 1e6])
def test_the_price_scales_with_the_currency(unit):
    farm = member("farm", 1, prices=(0, unit))
    case = street([(0, 1, 0.5)], [farm], rates=(0.3 * unit, 0.06 * unit), price_cap=unit)
    assert cleared(case).price["1"] == approx(0.42 * unit, rel=1e-9)


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9, 1e-15])
class TestOnOffDevices:
    def test_one_that_sets_the_price_is_cleared_part_way(self, width):
        car = member("car", 1, (22, 0), (0.5, 0.5 + width))
        case = street([(0, 1, 0.5)], [car])
        result = cleared(case)
        assert (result.status, result.net_kwh) == ("optimal", approx(15.6, abs=0.03))
        assert result.price["1"] == approx(0.5, abs=width + 1e-6)
        assert textbook.net_at(case, car, result.price["1"]) <= 15.6

    def test_one_that_balances_the_community_is_cleared_part_way(self, width):
        car = member("car", 1, (22, 0), (0.2, 0.2 + width), generation=5)
        result = cleared(street([(0, 1, 0.5)], [car]))
        assert (result.regime, result.net_kwh) == ("balanced", approx(0, abs=0.03))

    def test_one_that_is_off_at_the_import_rate_stays_off(self, width):
        car = member("car", 1, (7, 1), (0.3 - width, 0.3))
        assert cleared(street([(0, 1, 0.5)], [car])).net_kwh == approx(1)
