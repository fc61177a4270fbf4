"""What holds on any feeder, shown on seeded random ones against the textbook formulation."""

import random

import numpy as np
import pytest
from pytest import approx

from app.pricing.methods import METHODS
from app.pricing.sensitivity import Sensitivity
from app.pricing.welfare import welfare
from tests.pricing import textbook
from tests.pricing.cases import cleared, problem_of
from tests.pricing.random_cases import random_case


def read_off(case, price_at):
    return {p["id"]: textbook.net_at(case, p, price_at[p["bus"]]) for p in case["prosumers"]}


def network_violations(result):
    return [limit for limit in result.violations if limit["kind"] != "prosumer"]


@pytest.mark.parametrize("seed", range(80))
def test_the_bids_read_at_the_published_prices_meet_the_limits(seed):
    case = random_case(seed, stress=2)
    result = cleared(case)
    net_kwh = read_off(case, result.price)
    broken = [name for (_, name), room in textbook.margins(case, net_kwh).items() if room < -2e-4]
    assert result.status != "fallback"
    assert set(broken) <= {limit["id"] for limit in result.violations}
    # Between limits on both sides, a quantity may be the bid's within the price's last digit.
    cheaper, dearer = (
        read_off(case, {bus: price + tick for bus, price in result.price.items()})
        for tick in (-1e-6, 1e-6)
    )
    assert all(
        dearer[name] - 1e-8 <= kwh <= cheaper[name] + 1e-8 for name, kwh in result.net.items()
    )


@pytest.mark.parametrize("seed", range(30))
def test_welfare_is_that_of_a_central_planner(seed):
    case = random_case(seed, most_buses=8, stress=3, steepest=0.05)
    result, planned_kwh = cleared(case), textbook.central_optimum(case)
    assert bool(network_violations(result)) == (planned_kwh is None)
    if planned_kwh is not None:
        floor, cap = textbook.price_range(case)
        size_kwh = sum(
            textbook.net_at(case, p, floor) - textbook.net_at(case, p, cap)
            for p in case["prosumers"]
        )
        best = textbook.welfare(case, planned_kwh)
        assert textbook.welfare(case, result.net) == approx(best, abs=1e-5 * size_kwh + 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_welfare_is_the_area_under_the_bids_less_the_bill(seed):
    case = random_case(seed)
    net_kwh, problem = cleared(case).net, problem_of(case)
    found = welfare(problem, np.array([net_kwh[name] for name in problem.member_ids]))
    assert found == approx(textbook.welfare(case, net_kwh), abs=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_prices_are_in_range_add_up_and_are_uniform_unless_a_limit_is_reached(seed):
    case = random_case(seed, stress=2)
    result, (floor, cap) = cleared(case), textbook.price_range(case)
    for bus in result.bus.values():
        assert floor <= bus.price == round(bus.price, 6) <= cap
        parts = result.energy_price + bus.voltage_component + bus.capacity_component
        assert parts == approx(bus.price, abs=1e-12)
    if not result.binding and not network_violations(result):
        assert set(result.price.values()) == {result.energy_price}


@pytest.mark.parametrize("seed", range(40))
def test_the_regime_follows_from_the_thresholds(seed):
    result = cleared(random_case(seed, stress=2))
    shortfall = result.lower_threshold_kwh - result.generation_kwh
    surplus = result.generation_kwh - result.upper_threshold_kwh
    regime = "importing" if shortfall > 1e-6 else "exporting" if surplus > 1e-6 else "balanced"
    assert result.regime == regime


@pytest.mark.parametrize("seed", range(25))
def test_all_methods_agree(seed):
    case = random_case(seed, stress=4)
    first, *others = (cleared(case, [method]) for method in METHODS)
    for other in others:
        assert (other.status, other.price) == (first.status, approx(first.price, abs=2e-6))


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_the_lists_changes_nothing(seed):
    case = random_case(seed, "ac", stress=3)
    before = cleared(case)
    for items in (case["prosumers"], case["network"]["buses"], case["network"]["lines"]):
        random.Random(seed).shuffle(items)
    for prosumer in case["prosumers"]:
        prosumer["bid"]["devices"] = dict(reversed(prosumer["bid"]["devices"].items()))
    assert cleared(case) == before


@pytest.mark.parametrize("seed", range(10))
def test_the_sweeps_are_products_with_one_matrix(seed):
    sensitivity, rng = Sensitivity.of(problem_of(random_case(seed))), np.random.default_rng(seed)
    count = len(sensitivity.tree)
    matrix = np.array([sensitivity.loading(unit).ravel() for unit in np.eye(count)]).T
    duals, slope, rows = rng.random((2, count)), rng.random(count), rng.permutation(2 * count)
    assert sensitivity.components(duals).sum(axis=0) == approx(matrix.T @ duals.ravel())
    dense = (matrix[rows] * slope) @ matrix[rows].T
    assert sensitivity.curvature(slope, rows) == approx(dense, abs=1e-6)
