"""The fast path: Newton's method on the duals of the few limits that matter.

The dual of the program is convex and piecewise quadratic. Its gradient is the room left in each
limit, which two sweeps of the tree give. A step solves a small quadratic program over a working
set of limits, and goes exactly as far as the dual keeps falling.

A weak spring pulls each bus's network components towards an anchor. With the anchor at zero it
picks the smallest of equally good components, and it keeps the step finite where bids are flat.
Moving the anchor to the answer then removes its bias (the proximal point method).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.grid.tree import Array, Mask, Positions, Tree
from app.pricing.box_qp import minimise_in_box
from app.pricing.program import ConflictingLimitsError, Duals, Program, SolverError
from app.pricing.ramps import last_point_below

_MOST_STEPS = 300
_MOST_WORKING_LIMITS = 2000
_FIRST_STIFFNESS = 1e-6  # next to the bids' own slope
_SOFTENING = 0.03
_MOST_ANCHORS = 8
_PRECISION = 1e-12


def solve_by_newton(program: Program, start: Duals) -> Duals:
    search = _Search(program, start)
    for _ in range(_MOST_ANCHORS):
        search.descend()
        if search.spring_is_slack():
            break
        search.move_anchor()
    return search.duals


@dataclass(frozen=True, eq=False)
class _WorkingSet:
    """The variables of a step: the energy price first, then the duals of some limits."""

    rows: Positions
    gradient: Array
    lowest: Array  # how far each may move
    highest: Array
    noise_kwh: Array

    def is_at_rest(self, blur_kwh: Array | float = 0.0) -> bool:
        pull = np.where(self.gradient > 0, self.lowest < 0, self.highest > 0) * self.gradient
        return bool((np.abs(pull) <= self.noise_kwh + blur_kwh).all())


class _Budget:
    """Stops the search where cvxpy would be the faster.

    A step's cost grows with the square of the working set, and cvxpy's with the feeder.
    """

    def __init__(self, buses: int, priced_at_start: int) -> None:
        self._largest = min(max(200, 3 * buses**0.5, 2 * priced_at_start), _MOST_WORKING_LIMITS)
        self._steps_left = _MOST_STEPS
        self._work_left = 2000 * max(buses, 2000)

    def spend(self, working_limits: int) -> None:
        self._steps_left -= 1
        self._work_left -= working_limits**2
        if working_limits > self._largest or min(self._steps_left, self._work_left) < 0:
            raise SolverError("too many limits bind for the fast path")


class _Search:
    def __init__(self, program: Program, start: Duals) -> None:
        self._program = program
        self._sensitivity = program.sensitivity
        self._budget = _Budget(len(program.sensitivity.tree), int(np.count_nonzero(start.limits)))
        demand, served = program.demand, program.sensitivity.served
        slope = float(demand.ramp_kwh.sum()) / program.price_scale or 1.0
        self._spring = served * (_FIRST_STIFFNESS * slope / max(int(served.sum()), 1))
        self._anchor = np.zeros(len(served))
        size_kwh = np.abs(demand.least_kwh) + np.abs(demand.most_kwh)
        self._noise_kwh = _PRECISION * (self._sensitivity.loading(size_kwh) + 0.01 * size_kwh.sum())
        self._go_to(start)

    def descend(self) -> None:
        """Go to the minimum of the dual with the spring as it is."""
        while not (working := self._working_set()).is_at_rest():
            self._budget.spend(len(working.rows))
            hessian = self._hessian(working.rows)
            last_digit = 1e-15 * np.abs(self._prices).max()
            if working.is_at_rest(last_digit * hessian.diagonal()):
                return
            moved = self._moved(working, hessian)
            if moved is None:
                return
            self._go_to(moved)

    def spring_is_slack(self) -> bool:
        held_kwh = self._sensitivity.loading(np.abs(self._stretch_kwh()))
        return bool((held_kwh <= 100 * self._noise_kwh).all())

    def move_anchor(self) -> None:
        self._anchor = self._prices - self.duals.energy_price
        self._spring = self._spring * _SOFTENING

    def _go_to(self, duals: Duals) -> None:
        self.duals = duals
        self._prices = self._program.prices(duals)
        self._net_kwh = self._program.demand.net_kwh(self._prices)

    def _stretch_kwh(self) -> Array:
        return self._spring * (self._prices - self.duals.energy_price - self._anchor)

    def _working_set(self) -> _WorkingSet:
        """The limits that have a price, and the worst of each stretch of violated ones."""
        program, energy_price = self._program, self.duals.energy_price
        loading_kwh = self._sensitivity.loading(self._net_kwh - self._stretch_kwh())
        excess_kwh = program.excess_kwh(loading_kwh)
        chosen = self.duals.limits != 0
        violated = (np.abs(excess_kwh) > self._noise_kwh) & ~chosen
        for kind in np.flatnonzero(violated.any(axis=1)):
            worst = _worst_of_each_stretch(self._sensitivity.tree, violated[kind], excess_kwh[kind])
            chosen[kind, worst] = True

        rows = np.flatnonzero(chosen)
        duals = self.duals.limits.take(rows)
        at_upper = np.where(duals != 0, duals, excess_kwh.take(rows)) > 0
        bound_kwh = np.where(at_upper, program.upper_kwh.take(rows), program.lower_kwh.take(rows))
        return _WorkingSet(
            rows=_after(0, rows),
            gradient=_after(-self._net_kwh.sum(), bound_kwh - loading_kwh.take(rows)),
            lowest=_after(program.lowest_rate - energy_price, np.where(at_upper, -duals, -np.inf)),
            highest=_after(program.highest_rate - energy_price, np.where(at_upper, np.inf, -duals)),
            noise_kwh=self._noise_kwh.take(_after(0, rows)),
        )

    def _hessian(self, rows: Positions) -> Array:
        slope = self._program.demand.slope(self._prices)
        hessian = self._sensitivity.curvature(slope + self._spring, rows)
        # The energy price moves every bus as the limit on the total does, but has no spring.
        hessian[0] = hessian[:, 0] = self._sensitivity.loading(slope).take(rows)
        hessian[0, 0] += 1e-3 * self._spring.sum()
        # Rows may repeat, as for two buses with no impedance between them.
        hessian.flat[:: len(rows) + 1] += 1e-14 * (slope.sum() + self._spring.sum())
        return hessian

    def _moved(self, working: _WorkingSet, hessian: Array) -> Duals | None:
        """The duals after one step, or None if it is too small to change them."""
        move = minimise_in_box(hessian, working.gradient, working.lowest, working.highest)
        limits_move = np.zeros_like(self.duals.limits)
        limits_move.put(working.rows[1:], move[1:])
        components_move = self._sensitivity.components(limits_move).sum(axis=0)
        share = self._best_share(move[0], components_move, -float(working.gradient @ move))

        program = self._program
        energy_price = self.duals.energy_price + share * float(move[0])
        energy_price = min(max(energy_price, program.lowest_rate), program.highest_rate)
        limits = self.duals.limits + share * limits_move
        if energy_price == self.duals.energy_price and np.array_equal(limits, self.duals.limits):
            return None
        if np.abs(limits).max() > 10 * program.price_scale and program.is_refuted_by(limits):
            raise ConflictingLimitsError
        return Duals(energy_price, limits)

    def _best_share(self, energy_move: float, components_move: Array, descent: float) -> float:
        """The share of a move at which the dual stops falling, from the ramps that it crosses."""
        demand = self._program.demand
        move = energy_move + components_move
        low = (self._prices + np.minimum(move, 0))[demand.owner]
        high = (self._prices + np.maximum(move, 0))[demand.owner]
        crossed = np.flatnonzero((demand.stop > low) & (demand.start <= high))
        crossed = crossed[move[demand.owner[crossed]] != 0]
        bus = demand.owner[crossed]
        edges = np.array([demand.start[crossed], demand.stop[crossed]])
        ends = np.minimum(np.maximum((edges - self._prices[bus]) / move[bus], 0), 1)
        # The spring is one more ramp, along the whole move.
        share = last_point_below(
            start=_after(0, ends.min(axis=0)),
            stop=_after(1, ends.max(axis=0)),
            slope=_after(
                (self._spring * components_move**2).sum(),
                demand.ramp_slope[crossed] * move[bus] ** 2,
            ),
            height=descent,
            blur=1e-9 * descent,
        )
        return min(share, 1.0)


def _worst_of_each_stretch(tree: Tree, violated: Mask, excess_kwh: Array) -> Positions:
    """Neighbours are violated for the same cause, and pricing the worst mostly cures the rest."""
    buses = np.flatnonzero(violated)
    stretch = tree.nearest_above(~(violated & violated[tree.parent]))[buses]
    order = np.lexsort((np.abs(excess_kwh[buses]), stretch))
    is_last = np.append(stretch[order[1:]] != stretch[order[:-1]], True)
    worst: Positions = buses[order[is_last]]
    return worst


def _after(first: float, others: NDArray[Any]) -> NDArray[Any]:
    """`np.insert` at the front, without its overhead."""
    return np.concatenate([[first], others])
