"""What follows from a set of prices: the quantities, the flows and the limits reached."""

from app.grid.ac import AcFlow, ac_flow
from app.grid.linear import LinearFlow, linear_flow
from app.grid.tree import Array
from app.pricing.equilibrium import Equilibrium
from app.pricing.market import Market
from app.pricing.problem import Problem
from app.pricing.result import Clearing, Regime
from app.pricing.rounding import cleared_kwh, published_prices
from app.pricing.violations import limits_reached

_BALANCED = 2e4  # times the noise in a sum of nets, which a steep bid magnifies


def outcome(market: Market, exact: Equilibrium) -> Clearing:
    problem = market.problem
    prices = published_prices(market, exact)
    member_net_kwh = cleared_kwh(market, exact, prices)
    bus_net_kwh = problem.per_bus(member_net_kwh)

    linear = linear_flow(problem.feeder, bus_net_kwh / problem.hours)
    ac = ac_flow(problem.feeder, bus_net_kwh / problem.hours)
    violations, binding = limits_reached(
        problem, member_net_kwh, *_judged_state(problem, linear, ac), exact.duals.limits
    )

    generation_kwh = float(problem.curves.generation_kwh.sum())
    network_part = exact.components.sum(axis=0)
    at_import_rate_kwh, at_export_rate_kwh = (
        float(market.demand.net_kwh(rate + network_part).sum())
        for rate in (problem.import_rate, problem.export_rate)
    )
    return Clearing(
        status="limits_violated" if violations else "optimal",
        regime=_regime(market, exact),
        energy_price=prices.energy_price,
        generation_kwh=generation_kwh,
        net_kwh=float(member_net_kwh.sum()),
        lower_threshold_kwh=generation_kwh + at_import_rate_kwh,
        upper_threshold_kwh=generation_kwh + at_export_rate_kwh,
        price=prices.price,
        voltage_component=prices.voltage_component,
        capacity_component=prices.capacity_component,
        bus_net_kwh=bus_net_kwh,
        voltage_pu=linear.voltage_pu,
        ac_voltage_pu=ac.voltage_pu,
        flow_kw=linear.flow_kw,
        flow_kvar=linear.flow_kvar,
        member_net_kwh=member_net_kwh,
        violations=violations,
        binding=binding,
    )


def _judged_state(problem: Problem, linear: LinearFlow, ac: AcFlow) -> tuple[Array, Array]:
    """The voltages and line loads that the limits hold for."""
    if problem.power_flow == "linear":
        return linear.voltage_pu, linear.line_kva
    if ac.solved:
        return ac.voltage_pu, ac.line_kva
    # No solution means that the voltage collapses, whatever the linear model says.
    voltage_pu = linear.voltage_pu.copy()
    voltage_pu[1 + voltage_pu[1:].argmin()] = 0
    return voltage_pu, linear.line_kva


def _regime(market: Market, exact: Equilibrium) -> Regime:
    net_kwh = exact.bus_net_kwh.sum()
    between_rates = market.lowest_rate < exact.duals.energy_price < market.highest_rate
    if between_rates or abs(net_kwh) <= _BALANCED * market.noise_kwh:
        return "balanced"
    return "importing" if net_kwh > 0 else "exporting"
