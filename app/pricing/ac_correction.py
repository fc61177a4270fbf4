"""Prices that hold in the AC power flow: shift each limit by the linear model's error, and repeat."""

import numpy as np

from app.grid.ac import ac_flow
from app.grid.tree import Array
from app.pricing.bounds import LOWER, UPPER, ac_bounds
from app.pricing.equilibrium import Equilibrium, Market
from app.pricing.sensitivity import CAPACITY, VOLTAGE

_MOST_PASSES = 40
_SETTLED_PU = 1e-6
_SETTLED_SHARE_OF_RATING = 1e-5
_MOST_HALVINGS = 12


def hold_in_ac(market: Market, linear_bounds: Array) -> Equilibrium:
    tolerance_kwh = _tolerance_kwh(market)
    corrector = _Corrector(market)
    bounds, found = linear_bounds, None
    best, best_miss = None, np.inf
    share, last_shift = 1.0, None
    for _ in range(_MOST_PASSES):
        found = market.equilibrium(bounds, found)
        true_bounds, solved = corrector.bounds_at(found.bus_net_kwh)
        if true_bounds is None:
            return best or found
        shift = _difference(true_bounds, bounds) / tolerance_kwh
        miss = _miss(market, found, true_bounds, tolerance_kwh)
        if solved and miss < best_miss:
            best, best_miss = found, miss
        if solved and miss <= 1:
            return found
        priced = np.array([found.duals.limits < 0, found.duals.limits > 0])
        if last_shift is not None:
            change = (shift - last_shift)[priced]
            if change.any():
                share = float(
                    np.clip(-share * (last_shift[priced] @ change) / (change @ change), 0.02, 2)
                )
        last_shift = shift
        bounds = bounds + share * shift * tolerance_kwh
    assert found is not None
    return best or found


def _miss(market: Market, found: Equilibrium, bounds: Array, tolerance_kwh: Array) -> float:
    loading_kwh = market.sensitivity.loading(found.bus_net_kwh)
    beyond = np.array([bounds[LOWER] - loading_kwh, loading_kwh - bounds[UPPER]]) / tolerance_kwh
    priced = np.array([found.duals.limits < 0, found.duals.limits > 0])
    given_up = np.array([found.given_up < 0, found.given_up > 0])
    if (market.out_of_reach(bounds) != found.given_up).any():
        return 2.0 + float(np.where(given_up, 0, beyond).max().clip(0))
    return float(np.where(priced, np.abs(beyond), np.where(given_up, -beyond, beyond)).max())


class _Corrector:
    def __init__(self, market: Market) -> None:
        self._market = market

    def bounds_at(self, bus_kwh):
        problem = self._market.problem
        for k in range(_MOST_HALVINGS):
            flow = ac_flow(problem.feeder, bus_kwh / problem.hours)
            if flow.solved:
                return ac_bounds(problem, self._market.sensitivity, bus_kwh, flow), k == 0
            bus_kwh = bus_kwh * 0.7
        return None, False


def _difference(bounds: Array, others: Array) -> Array:
    return np.subtract(bounds, others, out=np.zeros_like(bounds), where=np.isfinite(bounds))


def _tolerance_kwh(market: Market) -> Array:
    problem = market.problem
    tolerance_kw = np.ones_like(market.reach_kwh[0])
    rated = np.isfinite(problem.feeder.limit_kva)
    tolerance_kw[CAPACITY, rated] = _SETTLED_SHARE_OF_RATING * problem.feeder.limit_kva[rated]
    moved = market.sensitivity.movable[VOLTAGE]
    tolerance_kw[VOLTAGE, moved] = 2 * _SETTLED_PU * market.sensitivity.voltage_scale[moved]
    return tolerance_kw * problem.hours
