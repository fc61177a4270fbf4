"""The program as one sparse cvxpy problem: the general method, and the reference for the others.

Importing this module imports cvxpy, which takes seconds, so it is imported where it is needed.
"""

import warnings
from threading import Lock
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.grid.tree import Array, Positions
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.sensitivity import CAPACITY

_BUILDING = Lock()  # cvxpy numbers its variables and constraints through a global counter
_SETTINGS: dict[str, dict[str, Any]] = {
    "CLARABEL": {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "accept_unknown": True},
    "SCS": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 5_000},
}
_TRACE = 1e-8


def solve_by_cvxpy(program: Program, solver: str) -> Duals:
    demand, price_unit = program.demand, program.price_scale
    kwh_unit = float(demand.ramp_kwh.mean()) if len(demand.owner) else 1.0
    with _BUILDING:
        share = cp.Variable(len(demand.owner), bounds=[0, 1])
        limits = _Limits(program, demand.owner, demand.ramp_kwh, share)
        # Prices count from the lowest rate, so that the bill is the part that the other adds.
        weight = demand.ramp_kwh / kwh_unit / price_unit
        first_worth, fall = demand.stop - program.lowest_rate, demand.stop - demand.start
        utility = (weight * first_worth) @ share - (weight * fall / 2) @ cp.square(share)
        imported = cp.Variable(nonneg=True)
        total_unit = limits.unit_kwh[CAPACITY, 0] / kwh_unit / price_unit
        bill = (program.highest_rate - program.lowest_rate) * total_unit * imported
        balance, within = limits.total <= imported, limits.excess <= 0
        problem = cp.Problem(cp.Maximize(utility - bill), [*limits.physics, balance, within])
    _solve(problem, solver)

    if balance.dual_value is None or within.dual_value is None:
        raise SolverError("the solver reported no duals")
    energy_price = program.lowest_rate + float(balance.dual_value) / total_unit
    # An interior-point solver leaves a trace of a dual on every limit that has room.
    row_duals = within.dual_value * kwh_unit / limits.row_unit_kwh
    room = -limits.excess.value / limits.row_span
    duals = limits.signed(row_duals * (row_duals > np.maximum(room, _TRACE)))
    return Duals(
        min(max(energy_price, program.lowest_rate), program.highest_rate), duals * price_unit
    )


def least_excess_kwh(program: Program) -> Array:
    """For limits that conflict, the excess over each that makes the sum of them all least."""
    demand = program.demand
    with _BUILDING:
        share = cp.Variable(len(demand.least_kwh), bounds=[0, 1])
        limits = _Limits(program, np.arange(share.size), demand.most_kwh - demand.least_kwh, share)
        excess = cp.pos(limits.excess)
        weight = limits.row_span * (1 + 1e-3 * limits.row_rank)
        problem = cp.Problem(cp.Minimize(weight @ excess), limits.physics)
    _solve(problem, "HIGHS")
    return limits.signed(excess.value * (excess.value > 1e-10)) * limits.unit_kwh


class _Limits:
    """A·z through a flow and a fall of voltage for each bus, which keeps the matrix sparse.

    Both count from the least nets. Their unit is the root of their span, which shares the gap
    in size between a house and a town evenly between the variables and the duals.
    """

    def __init__(self, program: Program, bus: Positions, kwh: Array, share: cp.Variable) -> None:
        sensitivity, demand = program.sensitivity, program.demand
        least_kwh = sensitivity.loading(demand.least_kwh)
        span_kwh = sensitivity.loading(demand.most_kwh - demand.least_kwh)
        typical_kwh = float(kwh.mean()) if kwh.any() else 1.0
        self.unit_kwh = np.sqrt(np.maximum(span_kwh, 1e-9 * typical_kwh) * typical_kwh)
        flow_unit, fall_unit = self.unit_kwh

        count = len(sensitivity.tree)
        child, parent = np.arange(1, count), sensitivity.tree.parent[1:]
        at_bus = _matrix(kwh / flow_unit[bus], bus, np.arange(len(bus)), count, len(bus))
        to_parent = _matrix(flow_unit[child] / flow_unit[parent], parent, child, count, count)
        scale = sensitivity.voltage_scale / fall_unit
        inherited = scale[child] * (sensitivity.path_resistance * fall_unit)[parent]
        from_parent = _matrix(inherited, child, parent, count, count)
        flow, fall = cp.Variable(count), cp.Variable(count)
        self.physics = [
            flow == at_bus @ share + to_parent @ flow,
            fall
            == cp.multiply(scale * sensitivity.resistance * flow_unit, flow) + from_parent @ fall,
        ]
        self.total = flow[0] + least_kwh[CAPACITY, 0] / flow_unit[0]

        # Limits that no nets can pass are left out. A last row with room keeps the rest non-empty.
        upper = np.flatnonzero(program.upper_kwh < least_kwh + span_kwh)
        lower = np.flatnonzero(program.lower_kwh > least_kwh)
        self._rows = rows = np.concatenate([upper, lower])
        self.row_unit_kwh = np.append(self.unit_kwh.take(rows), typical_kwh)
        self.row_span = self.row_unit_kwh / typical_kwh
        self._side = np.concatenate([np.ones(len(upper)), -np.ones(len(lower))])
        # Of equal concessions, a voltage yields before a capacity, and a lower bound first.
        self.row_rank = np.append(3 * (rows < count) + self._side, 0)
        bound_kwh = np.concatenate([program.upper_kwh.take(upper), program.lower_kwh.take(lower)])
        bound = self._side * (bound_kwh - least_kwh.take(rows)) / self.unit_kwh.take(rows)
        picked = _matrix(self._side, np.arange(len(rows)), rows, len(rows) + 1, 2 * count)
        self.excess = picked @ cp.hstack([flow, fall]) - np.append(bound, 1)

    def signed(self, per_row: Array) -> Array:
        """Values for the rows of `excess` as [2, buses], negative at a lower bound."""
        values = np.zeros(self.unit_kwh.size)
        np.add.at(values, self._rows, self._side * per_row[:-1])
        return values.reshape(self.unit_kwh.shape)


def _matrix(values: Array, rows: Positions, columns: Positions, height: int, width: int) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=(height, width))


def _solve(problem: cp.Problem, solver: str) -> None:
    """`problem.solve` in its three parts, so that the slow one holds no lock."""
    settings = dict(_SETTINGS.get(solver, {}))
    try:
        with _BUILDING:
            data, chain, inverse = problem.get_problem_data(solver, solver_opts=settings)
        answer = chain.solve_via_data(problem, data, solver_opts=settings)
        with _BUILDING, warnings.catch_warnings():
            # The optimality check judges the answer, whatever the solver thinks of it.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.unpack_results(answer, chain, inverse)
    except cp.SolverError as error:
        raise SolverError(f"{solver} failed") from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise ConflictingLimitsError
    if problem.status not in cp.settings.SOLUTION_PRESENT:
        raise SolverError(f"{solver} ended as {problem.status}")
