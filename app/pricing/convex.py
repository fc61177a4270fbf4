"""The program as one sparse cvxpy problem: the general method, and the reference for the others.

Importing this module imports cvxpy, which takes seconds, so it is imported where it is needed.
"""

import warnings
from threading import Lock
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.grid.tree import Array
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.sensitivity import CAPACITY

_CVXPY = Lock()  # it numbers its variables through a global counter
_SETTINGS: dict[str, dict[str, Any]] = {
    "CLARABEL": {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "accept_unknown": True},
    "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 5_000},
}


def solve_by_cvxpy(program: Program, solver: str) -> Duals:
    demand, price_unit = program.demand, program.price_scale
    with _CVXPY:
        share = cp.Variable(len(demand.owner), bounds=[0, 1])
        limits = _Limits(program, demand.owner, demand.ramp_kwh, share)
        weight = demand.ramp_kwh / limits.unit_kwh / price_unit
        curve = weight * (demand.stop - demand.start) / 2
        utility = (weight * demand.stop) @ share - curve @ cp.square(share)

        traded = cp.Variable()
        bill = cp.maximum(program.lowest_rate * traded, program.highest_rate * traded) / price_unit
        balance = limits.total == traded
        upper, lower = limits.above_upper <= 0, limits.below_lower <= 0
        _solve(cp.Maximize(utility - bill), [*limits.physics, balance, upper, lower], solver)

    if any(constraint.dual_value is None for constraint in (balance, upper, lower)):
        raise SolverError("the solver reported no duals")
    energy_price = float(balance.dual_value) * price_unit
    # An interior-point solver leaves a trace of a dual on every limit that has room.
    upper_duals = upper.dual_value * (upper.dual_value > -limits.above_upper.value)
    lower_duals = lower.dual_value * (lower.dual_value > -limits.below_lower.value)
    return Duals(
        min(max(energy_price, program.lowest_rate), program.highest_rate),
        limits.signed(upper_duals, lower_duals) * price_unit,
    )


def least_excess_kwh(program: Program) -> Array:
    """For limits that conflict, the excess over each that makes the sum of them all least."""
    demand = program.demand
    with _CVXPY:
        share = cp.Variable(len(demand.least_kwh), bounds=[0, 1])
        flexible_kwh = demand.most_kwh - demand.least_kwh
        limits = _Limits(program, np.arange(share.size), flexible_kwh, share)
        above, below = cp.pos(limits.above_upper), cp.pos(limits.below_lower)
        _solve(cp.Minimize(cp.sum(above) + cp.sum(below)), limits.physics, "HIGHS")
    return limits.signed(above.value, below.value) * limits.unit_kwh


class _Limits:
    """A·z through a flow and a fall for each bus, which keeps the matrix sparse."""

    def __init__(self, program: Program, bus: Any, kwh: Array, share: cp.Variable) -> None:
        sensitivity, demand = program.sensitivity, program.demand
        count = len(sensitivity.tree)
        buses, parent = np.arange(count), sensitivity.tree.parent
        self.unit_kwh = float(kwh.sum() / max(len(np.unique(bus)), 1)) or 1.0
        at_bus = _matrix(kwh / self.unit_kwh, bus, np.arange(len(bus)), (count, len(bus)))
        to_parent = _matrix(np.ones(count - 1), parent[1:], buses[1:], (count, count))
        scale = sensitivity.voltage_scale
        inherited = scale[1:] * sensitivity.path_resistance[parent[1:]]
        from_parent = _matrix(inherited, buses[1:], parent[1:], (count, count))

        flow, fall = cp.Variable(count), cp.Variable(count)
        self.physics = [
            flow == at_bus @ share + to_parent @ flow,
            fall == cp.multiply(scale * sensitivity.resistance, flow) + from_parent @ fall,
        ]
        # The variables count from the least nets, and limits that no net can reach are left out.
        least_kwh = sensitivity.loading(demand.least_kwh)
        self.total = flow[0] + least_kwh[CAPACITY, 0] / self.unit_kwh
        self._upper = np.flatnonzero(program.upper_kwh < sensitivity.loading(demand.most_kwh))
        self._lower = np.flatnonzero(program.lower_kwh > least_kwh)
        loading = cp.hstack([flow, fall])
        self.above_upper = self._beyond(loading, program.upper_kwh - least_kwh, self._upper)
        self.below_lower = self._beyond(-loading, least_kwh - program.lower_kwh, self._lower)
        self._shape = least_kwh.shape

    def signed(self, at_upper: Array, at_lower: Array) -> Array:
        """Values for the rows of the two sides, as one array over all limits."""
        values = np.zeros(self._shape)
        values.flat[self._upper] += at_upper[:-1]
        values.flat[self._lower] -= at_lower[:-1]
        return values

    def _beyond(self, loading: Any, bound_kwh: Array, rows: Any) -> Any:
        """A last row that always has room keeps the expression from being empty."""
        picked = _matrix(
            np.ones(len(rows)), np.arange(len(rows)), rows, (len(rows) + 1, loading.size)
        )
        return picked @ loading - np.append(bound_kwh.take(rows) / self.unit_kwh, 1)


def _matrix(values: Array, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _solve(objective: Any, constraints: list[Any], solver: str) -> None:
    problem = cp.Problem(objective, constraints)
    try:
        with warnings.catch_warnings():
            # The optimality check judges the answer, whatever the solver thinks of it.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=solver, **_SETTINGS.get(solver, {}))
    except cp.SolverError as error:
        raise SolverError(f"{solver} failed") from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise ConflictingLimitsError
    if problem.status not in cp.settings.SOLUTION_PRESENT:
        raise SolverError(f"{solver} ended as {problem.status}")
