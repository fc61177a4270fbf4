"""Prices that hold on the real wires.

Clear, run the AC power flow at the members' response, move each bound by the room that its limit
really has there, and clear again until no bound moves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.grid.ac import ac_flow
from app.grid.tree import Array
from app.pricing.bounds import LOWER, UPPER, ac_bounds
from app.pricing.equilibrium import Equilibrium, equilibrium
from app.pricing.market import Market

_MOST_PASSES = 40
_MOST_COLLAPSES = 8
_MOST_HALVINGS = 6
_LOWEST_GAIN, _HIGHEST_GAIN = 0.3, 1e4


def hold_in_ac(market: Market, linear_bounds: Array) -> Equilibrium:
    """The first equilibrium that the AC flow confirms, or failing that the safest one seen."""
    probe, reach = _Probe(market), _Reach(market)
    found = safest = equilibrium(market, linear_bounds)
    least_miss = (np.inf, np.inf)
    gain, earlier = np.ones_like(found.components), None
    for _ in range(_MOST_PASSES):
        reading = probe.read_near(found.bus_net_kwh)
        if reading is None:
            break
        if earlier is not None:
            gain = _updated_gain(gain, earlier, reading, market.precision_kwh)
        bounds = reach.settle(reading.loading_kwh + reading.room_kwh / gain)
        if reading.bus_kwh is found.bus_net_kwh:  # rather than a lighter load
            miss = _miss(market, found, reading, bounds)
            if max(miss) <= 1:
                return found
            if miss <= least_miss:
                safest, least_miss = found, miss
        tried, found, earlier = found, equilibrium(market, bounds, found), reading
        if _are_alike(market, tried, found):
            break  # the new bounds change nothing, so no further pass would
    return safest if np.isfinite(least_miss[0]) else found


@dataclass(frozen=True, eq=False)
class _Reading:
    """What the AC flow says of some nets."""

    bus_kwh: Array
    loading_kwh: Array
    room_kwh: Array  # [LOWER or UPPER, 2, buses]: how far the loading may move


def _read(market: Market, bus_kwh: Array) -> _Reading | None:
    problem, sensitivity = market.problem, market.sensitivity
    flow = ac_flow(problem.feeder, bus_kwh / problem.hours)
    if not flow.solved:
        return None
    loading_kwh = sensitivity.loading(bus_kwh)
    room_kwh = ac_bounds(problem, sensitivity, loading_kwh, flow) - loading_kwh
    return _Reading(bus_kwh, loading_kwh, room_kwh)


class _Probe:
    """Where the voltage collapses there is no flow to read, so it backs off to where there is."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._last: _Reading | None = None
        self._collapses = 0

    def read_near(self, bus_kwh: Array) -> _Reading | None:
        self._last = _read(self._market, bus_kwh) or self._back_off(bus_kwh)
        return self._last

    def _back_off(self, bus_kwh: Array) -> _Reading | None:
        self._collapses += 1
        if self._collapses > _MOST_COLLAPSES or not (solved := self._last or self._lightest()):
            return None
        for _ in range(_MOST_HALVINGS):
            halfway_kwh = (bus_kwh + solved.bus_kwh) / 2
            if reading := _read(self._market, halfway_kwh):
                solved = reading
            else:
                bus_kwh = halfway_kwh
        return solved

    def _lightest(self) -> _Reading | None:
        problem, demand = self._market.problem, self._market.demand
        idle_kwh = -problem.feeder.background_kw * problem.hours
        return _read(self._market, np.clip(idle_kwh, demand.least_kwh, demand.most_kwh))


class _Reach:
    """The linear model's error changes with the load, so it can make a limit look out of reach.

    Whether it is, only the AC flow with every member at the cap or at the floor can say.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._doubted = np.zeros((2, *market.precision_kwh.shape), bool)

    def settle(self, bounds: Array) -> Array:
        self._doubted |= self._market.out_of_reach(bounds)
        least_kwh, most_kwh = self._market.reach_kwh
        lower_kwh, upper_kwh = bounds
        if self._doubted[LOWER].any() and self._at_floor:
            short_kwh = self._at_floor.room_kwh[LOWER]
            settled = np.where(short_kwh > 0, most_kwh + short_kwh, np.minimum(lower_kwh, most_kwh))
            lower_kwh = np.where(self._doubted[LOWER], settled, lower_kwh)
        if self._doubted[UPPER].any() and self._at_cap:
            over_kwh = self._at_cap.room_kwh[UPPER]
            settled = np.where(over_kwh < 0, least_kwh + over_kwh, np.maximum(upper_kwh, least_kwh))
            upper_kwh = np.where(self._doubted[UPPER], settled, upper_kwh)
        return np.array([lower_kwh, upper_kwh])

    @cached_property
    def _at_cap(self) -> _Reading | None:
        return _read(self._market, self._market.demand.least_kwh)

    @cached_property
    def _at_floor(self) -> _Reading | None:
        return _read(self._market, self._market.demand.most_kwh)


def _are_alike(market: Market, one: Equilibrium, other: Equilibrium) -> bool:
    moved_kwh = np.abs(one.bus_net_kwh - other.bus_net_kwh).sum()
    return bool(moved_kwh <= 100 * market.noise_kwh) and np.allclose(one.prices, other.prices)


def _updated_gain(gain: Array, earlier: _Reading, later: _Reading, precision_kwh: Array) -> Array:
    """The room that each limit really lost for a kWh of linear loading: a secant, near 1.

    Without it the passes swing ever wider on a line whose reactance is far above its resistance.
    """
    upper_is_nearer = later.room_kwh[UPPER] < -later.room_kwh[LOWER]
    before, after = (
        np.where(upper_is_nearer, one.room_kwh[UPPER], one.room_kwh[LOWER])
        for one in (earlier, later)
    )
    moved_kwh = later.loading_kwh - earlier.loading_kwh
    with np.errstate(invalid="ignore", divide="ignore"):
        secant = (before - after) / moved_kwh
    telling = (np.abs(moved_kwh) * gain > precision_kwh) & (secant > 0)
    lowest = np.maximum(gain / 3, _LOWEST_GAIN)
    return np.where(telling, np.clip(secant, lowest, _HIGHEST_GAIN), gain)


def _miss(
    market: Market, found: Equilibrium, reading: _Reading, bounds: Array
) -> tuple[float, float]:
    """The worst violation and the worst needless margin, in units of the limits' precision."""
    beyond = np.array([reading.room_kwh[LOWER], -reading.room_kwh[UPPER]]) / market.precision_kwh
    priced = np.array([found.duals.limits < 0, found.duals.limits > 0])
    out_of_reach = market.out_of_reach(bounds)
    violation = beyond[~(out_of_reach | found.conceded)].max(initial=1)
    margin = (-beyond[priced]).max(initial=0)
    return float(violation), float(margin if (out_of_reach == found.out_of_reach).all() else np.inf)
