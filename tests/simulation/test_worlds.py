from dataclasses import replace

import numpy as np
import pytest

from app.billing.money import MILLION, millionths
from app.billing.settlement import Terms, settle
from app.pricing.clearing import clear, clear_at_one_price
from app.simulation import worlds
from app.simulation.bills import RULES, settled_bills
from app.simulation.homes import bids_without_stores
from app.simulation.runner import run_study
from app.simulation.summary import Summary
from benchmarks.bench_simulation import solve_in_cvxpy
from tests.simulation.studies import one_line, street_study, study_of

RATES = [(0.3, 0.06), (0.3, -0.05), (0.1, 0.4), (-0.02, -0.05), (0.2, 0.2)]


def setting(study):
    return study.community, study.conditions, bids_without_stores(study.community, study.conditions)


def summary_of(study):
    return Summary.of(study, run_study(study))


def test_alone_a_home_imports_or_uses_its_own_solar_or_exports():
    prices = worlds.alone(*setting(study_of([[10, 10, 10]], [4, 11, 20])))
    assert prices.price[0] == pytest.approx([0.3, 0.18, 0.06])  # at 0.18 it uses 10% more


@pytest.mark.parametrize("rates", RATES)
def test_a_home_alone_does_what_a_community_of_one_would(rates):
    study = study_of([[10]] * 40, np.linspace(0.1, 20, 40)[:, None], rates)
    records = run_study(study)
    assert records["alone"].net_kwh == pytest.approx(records["one_price"].net_kwh, abs=1e-3)


@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize(
    ("world", "service"), [(worlds.market, clear), (worlds.one_price, clear_at_one_price)]
)
def test_every_price_is_the_one_that_the_service_publishes(rates, world, service):
    community, conditions, bids = setting(street_study(1, rates))
    for period, price in enumerate(world(community, conditions, bids).price):
        clearing = service(worlds.problem_of(community, conditions, bids, period))
        assert price == pytest.approx(clearing.price[community.home_bus], abs=2e-6)


def test_every_bill_is_what_the_service_settles():
    community, conditions, bids = setting(street_study())
    prices = worlds.market(community, conditions, bids)
    net_kwh = bids.net_kwh(prices.price)
    for rule, bills in zip(RULES, settled_bills(conditions, prices, net_kwh), strict=True):
        paid = sum(
            settle(
                Terms(rule, 0.3, 0.06, energy, price, np.ones(17)), net.clip(0), (-net).clip(0)
            ).payment
            for price, energy, net in zip(
                prices.price, prices.energy_price.tolist(), millionths(net_kwh), strict=True
            )
        )
        assert bills == pytest.approx(paid / MILLION, abs=len(conditions) / MILLION)


def test_the_benchmarks_baseline_solves_the_same_problem():
    community, conditions, bids = setting(street_study())
    problem = replace(worlds.problem_of(community, conditions, bids, 19), power_flow="linear")
    clearing = clear(problem)
    assert clearing.binding
    assert solve_in_cvxpy(problem) == pytest.approx(clearing.member_net_kwh, abs=1e-3)


def test_sharing_saves_the_spread_on_what_neighbours_trade():
    summary = summary_of(study_of([[10, 0]], [0, 4]))
    assert summary.worlds["alone"].bill == pytest.approx(10 * 0.3 - 4 * 0.06)
    assert summary.worlds["market"].bill == pytest.approx(6 * 0.3)
    assert summary.worlds["market"].welfare_gain == pytest.approx(4 * 0.24)
    assert [home.gains["uniform"] for home in summary.homes] == pytest.approx([0, 0.96])


def test_a_limit_costs_the_triangle_under_the_demand_curve():
    # 9 kWh in place of 10 takes a price of 0.42. The kWh given up was worth 0.36, and cost 0.30.
    summary = summary_of(study_of([[10]], network=one_line(import_limit_kw=9)))
    hours = {world: figures.hours_outside_limits for world, figures in summary.worlds.items()}
    assert hours == {"alone": 1, "one_price": 1, "market": 0}
    assert summary.worlds["alone"].welfare == pytest.approx(10 * (1.5 + 0.3) / 2 - 3)
    assert summary.worlds["market"].welfare_gain == pytest.approx(-0.06, abs=1e-5)
    assert summary.worse_off == {rule: ["a"] for rule in RULES}


def test_only_under_shares_does_the_price_of_a_bus_reach_the_bill():
    summary = summary_of(study_of([[10, 0]], network=one_line(import_limit_kw=9)))
    # Home a pays 9 × 0.42, and each home gets half of the surplus of 9 × 0.12.
    assert [home.bills["shares"] for home in summary.homes] == pytest.approx(
        [3.24, -0.54], abs=1e-4
    )
    assert [home.bills["uniform"] for home in summary.homes] == pytest.approx([2.7, 0], abs=1e-4)


def test_the_market_keeps_the_street_in_band_for_a_little_of_the_gain():
    summary = summary_of(street_study())
    alone, one_price, market = summary.worlds.values()
    assert min(alone.hours_outside_limits, one_price.hours_outside_limits) > 0
    assert market.hours_outside_limits == 0
    assert market.welfare < one_price.welfare > alone.welfare
    for rule in RULES:
        assert sum(home.bills[rule] for home in summary.homes) == pytest.approx(
            market.bill, abs=1e-4
        )
        gain = sum(home.gains[rule] for home in summary.homes)
        assert gain == pytest.approx(market.welfare_gain, abs=1e-4)
