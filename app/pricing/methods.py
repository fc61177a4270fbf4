"""The ways to solve the program, tried in turn until one passes the optimality check."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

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
        if flaw(program, start) is None:
            return start
    for method in methods:
        try:
            duals = _with_highest_energy_price(program, method(program, start).limits)
            cause = flaw(program, duals)
        except ConflictingLimitsError:
            raise
        except Exception as error:  # whatever a solver does, the period must be priced
            cause = f"{type(error).__name__}: {error}"
        if cause is None:
            return duals
        _log.info("%s gave no optimum (%s)", getattr(method, "__name__", method), cause)
    raise SolverError("no method passed the optimality check")


def _through_cvxpy(program: Program, solver: str) -> Duals:
    from app.pricing.convex import solve_by_cvxpy

    duals = solve_by_cvxpy(program, solver)
    # A few Newton steps give the last digits, and the same choice among equally good duals.
    with suppress(SolverError):
        polished = solve_by_newton(program, duals)
        if flaw(program, polished) is None:
            return polished
    return duals


def _with_highest_energy_price(program: Program, limit_duals: np.ndarray) -> Duals:
    demand = program.demand.surcharged(program.sensitivity.components(limit_duals).sum(axis=0))
    return Duals(balancing_price(demand, program.lowest_rate, program.highest_rate), limit_duals)
