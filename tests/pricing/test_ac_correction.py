import numpy as np
import pytest
from pytest import approx

from app.grid.ac import ac_flow
from app.pricing.clearing import clear
from tests.pricing.cases import cleared, member, problem_of, street, two_bus
from tests.pricing.random_cases import random_case


def in_ac(*arguments, **changes):
    return two_bus(*arguments, power_flow="ac", **changes)


def test_ac_is_the_default():
    case = two_bus()
    del case["power_flow"]
    assert cleared(case).bus["1"].ac_voltage_pu == approx(0.95, abs=1e-5)


def test_export_gets_back_the_room_that_the_linear_model_denies_it():
    result = cleared(in_ac(generation=40.5))
    assert result.bus["1"].ac_voltage_pu == approx(1.05, abs=1e-5)
    assert result.net_kwh < -16.8


def test_a_limit_that_binds_only_in_the_linear_model_has_no_price():
    assert cleared(in_ac(generation=39.4)).price["1"] == 0.06


def test_a_limit_that_is_out_of_reach_only_in_the_linear_model_has_no_price():
    result = cleared(in_ac((0, 0), generation=16.6))
    assert (result.status, result.price["1"]) == ("optimal", 0.06)


def test_a_rating_holds_at_the_end_that_also_carries_the_losses():
    # 12 kVA at 1 pu lose 144/320 kW, and a fifth of that in kvar.
    result = cleared(in_ac(line={"limit_kva": 12}))
    assert result.net_kwh == approx((144 - 0.09**2) ** 0.5 - 0.45, abs=1e-3)


def test_a_limit_that_is_only_just_within_reach_is_met():
    # The band allows 15.184 kW, and at the pump's 60 kW the losses are far greater.
    members = [member("near", 1, (900, 0)), member("far", 2, (60, 15.1))]
    result = cleared(street([(0, 1, 0.005), (1, 2, 0.495)], members, power_flow="ac"))
    assert (result.status, result.bus["2"].ac_voltage_pu) == ("optimal", approx(0.95, abs=1e-5))


def test_a_limit_that_only_the_linear_model_can_meet_is_named_with_its_ac_value():
    result = cleared(in_ac((24, 15.6)))
    assert result.price["1"] == 1
    assert result.violations == [{"kind": "voltage", "id": "1", "limit": 0.95, "value": 0.948553}]


@pytest.mark.parametrize(("r_ohm", "x_ohm"), [(0.05, 0.5), (0.02, 1), (0.001, 2)])
def test_the_band_is_met_where_reactance_makes_the_linear_model_far_too_hopeful(r_ohm, x_ohm):
    result = cleared(in_ac((400, 0), r_ohm=r_ohm, line={"x_ohm": x_ohm}))
    assert (result.status, result.bus["1"].ac_voltage_pu) == ("optimal", approx(0.95, abs=1e-5))


def test_a_load_that_no_price_saves_from_collapse_is_still_priced():
    result = cleared(in_ac((120, 100)))
    assert (result.status, result.price["1"]) == ("limits_violated", 1)
    assert result.bus["1"].ac_voltage_pu is None


def test_collapse_is_a_violation_even_if_the_linear_model_sees_none():
    result = cleared(in_ac((120, 100), r_ohm=0.01, line={"x_ohm": 2}))
    assert result.violations == [{"kind": "voltage", "id": "1", "limit": 0.95, "value": 0}]


@pytest.mark.parametrize("seed", range(60))
def test_on_random_feeders_every_limit_is_met_without_margin_or_is_named(seed):
    problem = problem_of(random_case(seed, "ac", stress=2))
    clearing, feeder = clear(problem), problem.feeder
    flow = ac_flow(feeder, clearing.bus_net_kwh / problem.hours)
    named = {limit.id for limit in clearing.violations}
    outside = np.maximum(
        feeder.min_voltage_pu - flow.voltage_pu, flow.voltage_pu - feeder.max_voltage_pu
    )
    assert clearing.status != "fallback"
    assert {feeder.bus_ids[bus] for bus in np.flatnonzero(outside > 1e-4)} <= named
    overloaded = np.flatnonzero(flow.line_kva > 1.005 * feeder.limit_kva)
    assert {feeder.line_ids[bus] for bus in overloaded} <= named
    for limit in clearing.binding:
        if limit.kind != "total":
            share = 1e-4 if limit.kind == "voltage" else 5e-3
            assert limit.value == approx(limit.limit, rel=share)
