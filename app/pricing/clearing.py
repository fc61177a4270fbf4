"""Clearing: from one period's problem to its published prices."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import isclose

import numpy as np

from app.pricing.ac_correction import hold_in_ac
from app.pricing.bounds import linear_bounds
from app.pricing.equilibrium import Equilibrium, equilibrium
from app.pricing.market import Market
from app.pricing.methods import METHODS, Method
from app.pricing.outcome import outcome
from app.pricing.problem import Problem
from app.pricing.result import Clearing
from app.pricing.welfare import welfare_of

_log = logging.getLogger(__name__)


def clear(problem: Problem, methods: Sequence[Method] = METHODS) -> Clearing:
    """The prices that maximise welfare within the limits. Safe to call from several threads.

    If no method passes the optimality check, the result is one price with the status `fallback`.
    """
    try:
        return _best(Market.candidates(problem, methods), _within_limits)
    except Exception as error:  # a period is never left unpriced
        _log.warning("publishing one price that ignores the network: %r", error)
        return replace(clear_at_one_price(problem), status="fallback")


def clear_at_one_price(problem: Problem) -> Clearing:
    """The two-threshold price that ignores the network, and the limits that it would break."""
    return _best(Market.candidates(problem, ()), _unlimited)


def _within_limits(market: Market) -> Equilibrium:
    bounds = linear_bounds(market.problem, market.sensitivity)
    if market.problem.power_flow == "ac":
        return hold_in_ac(market, bounds)
    return equilibrium(market, bounds)


def _unlimited(market: Market) -> Equilibrium:
    no_limit = np.full_like(market.reach_kwh[0], np.inf)
    return equilibrium(market, np.array([-no_limit, no_limit]))


def _best(markets: list[Market], solve: Callable[[Market], Equilibrium]) -> Clearing:
    """Of two results the one with more welfare, then smaller components, then the higher rate."""
    if len(markets) == 1:
        return outcome(markets[0], solve(markets[0]))
    problem, members = markets[0].problem, markets[0].members
    found = [solve(market) for market in markets]
    nets_kwh = (members.net_kwh(one.prices[problem.member_bus]) for one in found)
    scores = [
        welfare_of(members, net, problem.import_rate, problem.export_rate) for net in nets_kwh
    ]
    if isclose(scores[0], scores[1], rel_tol=1e-9, abs_tol=1e-12):
        scores = [-round(float(np.square(one.components).sum()), 12) for one in found]
    best = int(np.argmax(scores))
    return outcome(markets[best], found[best])
