"""Clearing: from one period's problem to its published prices."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.pricing.ac_correction import hold_in_ac
from app.pricing.bounds import linear_bounds
from app.pricing.equilibrium import Equilibrium, Market
from app.pricing.methods import METHODS, Method
from app.pricing.outcome import outcome
from app.pricing.problem import Problem
from app.pricing.program import SolverError
from app.pricing.response import Response
from app.pricing.result import Clearing
from app.pricing.sensitivity import Sensitivity
from app.pricing.welfare import welfare_of

_log = logging.getLogger(__name__)


def clear(problem: Problem, methods: Sequence[Method] = METHODS) -> Clearing:
    """The prices that maximise welfare within the limits. Safe to call from several threads.

    If no method passes the optimality check, the result is one price with the status `fallback`.
    """
    members = Response.of(problem)
    try:
        return _best(
            [_within_limits(market, members) for market in _markets(problem, members, methods)],
            problem,
            members,
        )
    except SolverError as error:
        _log.warning("publishing one price that ignores the network: %s", error)
        return replace(clear_at_one_price(problem), status="fallback")


def clear_at_one_price(problem: Problem) -> Clearing:
    """The two-threshold price that ignores the network, and the limits that it would break."""
    members = Response.of(problem)
    return _best(
        [outcome(market, members, _unlimited(market)) for market in _markets(problem, members, ())],
        problem,
        members,
    )


def _markets(problem: Problem, members: Response, methods: Sequence[Method]) -> list[Market]:
    """One market, or one at each rate if the export rate is the higher and the bill concave."""
    sensitivity = Sensitivity.of(problem)
    demand = members.pooled(problem.member_bus, len(sensitivity.tree))
    import_rate, export_rate = problem.import_rate, problem.export_rate
    ranges = [(export_rate, import_rate)]
    if export_rate > import_rate:
        ranges = [(export_rate, export_rate), (import_rate, import_rate)]
    return [Market(problem, sensitivity, demand, *rates, methods) for rates in ranges]


def _within_limits(market: Market, members: Response) -> Clearing:
    bounds = linear_bounds(market.problem, market.sensitivity)
    in_ac = market.problem.power_flow == "ac"
    exact = hold_in_ac(market, bounds) if in_ac else market.equilibrium(bounds)
    return outcome(market, members, exact)


def _unlimited(market: Market) -> Equilibrium:
    no_limit = np.full_like(market.reach_kwh[0], np.inf)
    return market.equilibrium(np.array([-no_limit, no_limit]))


def _best(clearings: list[Clearing], problem: Problem, members: Response) -> Clearing:
    if len(clearings) == 1:
        return clearings[0]
    rates = problem.import_rate, problem.export_rate
    return max(clearings, key=lambda one: welfare_of(members, one.member_net_kwh, *rates))
