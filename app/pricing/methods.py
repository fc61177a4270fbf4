"""The ways to solve the program, tried in turn until one passes the optimality check."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from app.grid.tree import Array
from app.pricing.newton import solve_by_newton
from app.pricing.optimality import flaw
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.thresholds import balancing_price

Method: TypeAlias = Callable[[Program, Duals], Duals]

_log = logging.getLogger(__name__)


def solve_by_clarabel(program: Program, _start: Duals) -> Duals:
    return _through_cvxpy(program, "CLARABEL")


def solve_by_scs(program: Program, _start: Duals) -> Duals:
    return _through_cvxpy(program, "SCS")


METHODS: tuple[Method, ...] = (solve_by_newton, solve_by_clarabel, solve_by_scs)


def optimum(program: Program, methods: Sequence[Method], start: Duals | None = None) -> Duals:
    """Checked duals. `start` is the answer to a similar program, if there is one."""
    if start is None or not start.limits.any():
        start = _with_highest_energy_price(program, np.zeros_like(program.upper_kwh))
        if not _excess_kwh(program, start).any() and flaw(program, start) is None:
            return start
    for method in methods:
        try:
            duals = _with_highest_energy_price(
                program, method(program, _usable(program, start)).limits
            )
            cause = flaw(program, duals)
        except ConflictingLimitsError:
            raise
        except Exception as error:  # whatever a solver does, the period must be priced
            cause = f"{type(error).__name__}: {error}"
        if cause is None:
            return duals
        _log.info("%s gave no optimum (%s)", getattr(method, "__name__", method), cause)
    raise SolverError("no method passed the optimality check")


def _usable(program: Program, start: Duals) -> Duals:
    """Without the duals of bounds that this program does not have."""
    has_bound = np.isfinite(program.pressed_bound_kwh(start.limits))
    return Duals(start.energy_price, start.limits * has_bound)


def _through_cvxpy(program: Program, solver: str) -> Duals:
    from app.pricing.convex import solve_by_cvxpy

    # A guess that is wrong costs only time: the check is against the whole program.
    with suppress(SolverError, ConflictingLimitsError):
        duals = _polished(program, solve_by_cvxpy(_narrowed(program), solver))
        if flaw(program, duals) is None:
            return duals
    return _polished(program, solve_by_cvxpy(program, solver))


def _narrowed(program: Program) -> Program:
    """Limits mostly push prices one way, and the bids on the other side can then be left out."""
    unlimited = _with_highest_energy_price(program, np.zeros_like(program.upper_kwh))
    excess_kwh = _excess_kwh(program, unlimited)
    lowest = -np.inf if excess_kwh.min() < 0 else program.lowest_rate
    highest = np.inf if excess_kwh.max() > 0 else unlimited.energy_price
    return replace(program, demand=program.demand.within_prices(lowest, highest))


def _polished(program: Program, duals: Duals) -> Duals:
    """A few Newton steps give the last digits, and the same choice among equally good duals."""
    with suppress(SolverError, np.linalg.LinAlgError):
        polished = solve_by_newton(program, duals)
        if flaw(program, polished) is None:
            return polished
    return _with_highest_energy_price(program, duals.limits)


def _excess_kwh(program: Program, duals: Duals) -> Array:
    net_kwh = program.demand.net_kwh(program.prices(duals))
    return program.excess_kwh(program.sensitivity.loading(net_kwh))


def _with_highest_energy_price(program: Program, limit_duals: Array) -> Duals:
    demand = program.demand.surcharged(program.sensitivity.components(limit_duals).sum(axis=0))
    return Duals(balancing_price(demand, program.lowest_rate, program.highest_rate), limit_duals)
