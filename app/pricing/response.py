"""How net consumption answers to price: the bids, held to their envelopes and the price range."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.grid.tree import Array, Positions
from app.pricing.problem import Problem

PRICE_DECIMALS = 6
_NARROWEST_RAMP = 0.1 * 10.0**-PRICE_DECIMALS


@dataclass(frozen=True, eq=False)
class Response:
    """The nets of some owners, who are members or buses.

    A net is its least value plus ramps. A ramp gives all its kWh up to its `start` price, none
    from its `stop` price on, and is straight between. Curves are summed by pooling their ramps.
    """

    least_kwh: Array  # per owner; the others are per ramp
    owner: Positions
    start: Array
    stop: Array
    ramp_kwh: Array

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The response of each member."""
        curves = problem.curves
        member = np.repeat(np.arange(len(curves)), np.diff(curves.offsets))
        net_kwh = curves.consumption_kwh - curves.generation_kwh[member]
        last = curves.offsets[1:] - 1
        falls = np.diff(net_kwh, append=0) < 0
        falls[last] = False
        left = np.flatnonzero(falls)
        as_bid = cls(
            least_kwh=net_kwh[last],
            owner=member[left],
            start=curves.prices[left],
            stop=curves.prices[1:][left],
            ramp_kwh=net_kwh[left] - net_kwh[1:][left],
        )
        in_envelope = as_bid._within_envelope(
            net_kwh[1:][left],
            -problem.export_limit_kw * problem.hours,
            problem.import_limit_kw * problem.hours,
            net_kwh[curves.offsets[:-1]],
        )
        return in_envelope.within_prices(*problem.price_range)._without_steps()

    @cached_property
    def most_kwh(self) -> Array:
        return self.least_kwh + self.per_owner(self.ramp_kwh)

    @cached_property
    def ramp_slope(self) -> Array:
        """The kWh that each ramp gives up for one unit of price."""
        return self.ramp_kwh / (self.stop - self.start)

    def net_kwh(self, price: Array | float) -> Array:
        """Each owner's net at its own price, or at one price for all."""
        below_stop = self.stop - np.maximum(self._at_ramps(price), self.start)
        return self.least_kwh + self.per_owner(self.ramp_slope * np.maximum(below_stop, 0))

    def slope(self, price: Array) -> Array:
        """The kWh that each owner would give up for one more unit of price."""
        at_ramps = price[self.owner]
        on = np.flatnonzero((self.start <= at_ramps) & (at_ramps < self.stop))
        return np.bincount(self.owner[on], self.ramp_slope[on], len(price)).astype(float)

    def utility(self, net_kwh: Array) -> Array:
        """What each member's net is worth to it above its least: the area under its bid."""
        # A member's ramps lie in the order of their prices, and it takes the dearest first.
        given_up_kwh = self.ramp_kwh.cumsum() - self.ramp_kwh
        given_up_kwh -= given_up_kwh[np.searchsorted(self.owner, self.owner)]
        to_give_up_kwh = (self.most_kwh - net_kwh)[self.owner] - given_up_kwh
        taken_kwh = self.ramp_kwh - np.clip(to_give_up_kwh, 0, self.ramp_kwh)
        return self.per_owner(taken_kwh * (self.stop - taken_kwh / self.ramp_slope / 2))

    def pooled(self, group: Positions, groups: int) -> Self:
        """The response of groups of owners, such as the members of each bus."""
        least_kwh = np.bincount(group, self.least_kwh, groups).astype(float)
        return replace(self, least_kwh=least_kwh, owner=group[self.owner])

    def surcharged(self, surcharge: Array) -> Self:
        """The response to a price to which each owner's surcharge is still to be added."""
        if not surcharge.any():
            return self
        at_ramps = surcharge[self.owner]
        return replace(self, start=self.start - at_ramps, stop=self.stop - at_ramps)

    def per_owner(self, per_ramp: Array) -> Array:
        return np.bincount(self.owner, per_ramp, len(self.least_kwh)).astype(float, copy=False)

    def _at_ramps(self, price: Array | float) -> Array | float:
        return price[self.owner] if isinstance(price, np.ndarray) else price

    def _within_envelope(
        self, foot_kwh: Array, lowest_kwh: Array, highest_kwh: Array, most_kwh: Array
    ) -> Self:
        """A bid that cannot reach its envelope stays at its nearest quantity."""
        least_kwh = np.clip(lowest_kwh, self.least_kwh, most_kwh)
        if (least_kwh == self.least_kwh).all() and (highest_kwh >= most_kwh).all():
            return self
        cut_kwh = np.clip(least_kwh[self.owner] - foot_kwh, 0, self.ramp_kwh)
        kept_kwh = np.clip(highest_kwh[self.owner] - foot_kwh, 0, self.ramp_kwh)
        return self._trimmed(
            least_kwh,
            start=self.start + (self.ramp_kwh - kept_kwh) / self.ramp_slope,
            stop=self.stop - cut_kwh / self.ramp_slope,
            ramp_kwh=kept_kwh - cut_kwh,
        )

    def within_prices(self, lowest: float, highest: float) -> Self:
        """Flat outside the range, so a price beyond it has the effect of the clipped one."""
        if self.start.min(initial=lowest) >= lowest and self.stop.max(initial=highest) <= highest:
            return self
        start, stop = np.maximum(self.start, lowest), np.minimum(self.stop, highest)
        return self._trimmed(self.net_kwh(highest), start, stop, (stop - start) * self.ramp_slope)

    def _without_steps(self) -> Self:
        """Stretch ramps too steep for floating point, changing no net at any publishable price."""
        if (self.stop - self.start).min(initial=np.inf) >= _NARROWEST_RAMP:
            return self
        width = self.stop - self.start
        pivot = np.clip(self.start.round(PRICE_DECIMALS), self.start, self.stop)
        before = np.divide(pivot - self.start, width, out=np.zeros_like(width), where=width > 0)
        start = np.where(width < _NARROWEST_RAMP, pivot - before * _NARROWEST_RAMP, self.start)
        return replace(self, start=start, stop=np.maximum(self.stop, start + _NARROWEST_RAMP))

    def _trimmed(self, least_kwh: Array, start: Array, stop: Array, ramp_kwh: Array) -> Self:
        kept = ramp_kwh > 0
        stop = np.maximum(stop, np.nextafter(start, np.inf))
        return type(self)(least_kwh, self.owner[kept], start[kept], stop[kept], ramp_kwh[kept])
