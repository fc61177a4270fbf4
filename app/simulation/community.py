"""What a study is given: the community that stays the same, and the conditions of each period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from pydantic import Field

from app.errors import InvalidError
from app.fields import Document, Price
from app.grid.feeder import Feeder
from app.grid.network import Network
from app.grid.tree import Array, Positions
from app.simulation.profiles import Profiles

BATTERY_KWH, BATTERY_KW = 6.4, 5.0
CAR_KWH_A_DAY, CAR_KW = 8.0, 7.4
CAR_ARRIVAL_HOURS = (17, 18, 19, 20)
CAR_LEAVES_HOUR = 7


class Assumptions(Document):
    """What no meter tells. A price bound of None follows from the rates."""

    elasticity: float = Field(0.21, ge=0.001, le=5)
    batteries: int = Field(0, ge=0)
    cars: int = Field(0, ge=0)
    scale: float = Field(1.0, ge=0.01, le=100_000)  # how many like homes each profile stands for
    price_floor: Price | None = None
    price_cap: Price | None = None


@dataclass(frozen=True, eq=False)
class Community:
    """Arrays are per home. A home with no battery or car has one of size zero."""

    feeder: Feeder
    home_ids: tuple[str, ...]
    home_bus: Positions
    period_minutes: int
    elasticity: float
    typical_rate: float  # gives every other price its scale, in any currency
    price_floor: float
    price_cap: float
    battery_kwh: Array
    battery_kw: Array
    car_kw: Array

    @property
    def hours(self) -> float:
        return self.period_minutes / 60

    @property
    def stores_energy(self) -> bool:
        """Whether a period's bids depend on what was cleared before it."""
        return bool(self.battery_kwh.any() or self.car_kw.any())


@dataclass(frozen=True, eq=False)
class Conditions:
    """A run of periods. Arrays are [period] or [period, home]."""

    load_kwh: Array
    generation_kwh: Array
    import_rate: Array
    export_rate: Array
    car_arrives_kwh: Array  # what a car needs, in the period in which it comes home
    hours_until_cars_leave: Array  # after the period's end
    cheapest_rate_until_cars_leave: Array

    def __len__(self) -> int:
        return len(self.import_rate)

    def __getitem__(self, periods: slice) -> Self:
        return type(self)(*(values[periods] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Study:
    network: Network
    assumptions: Assumptions
    starts: list[datetime]  # on the local clock
    community: Community
    conditions: Conditions

    @classmethod
    def of(
        cls,
        network: Network,
        profiles: Profiles,
        buses: Sequence[str],
        rates: Array,
        assumptions: Assumptions,
    ) -> Self:
        """`buses` has each home's bus, and `rates` is [import or export, period]."""
        profiles, starts = profiles.scaled(assumptions.scale), profiles.local_starts()
        community = _community(network, profiles, buses, rates, assumptions)
        hours_left, cheapest_rate = _until_cars_leave(starts, rates[0], community.hours)
        arrivals_kwh = _car_arrivals_kwh(starts, hours_left + community.hours, community.car_kw)
        conditions = Conditions(
            profiles.load_kwh,
            profiles.generation_kwh,
            rates[0],
            rates[1],
            arrivals_kwh,
            hours_left,
            cheapest_rate,
        )
        return cls(network, assumptions, starts, community, conditions)

    @property
    def days(self) -> float:
        return len(self.starts) * self.community.hours / 24

    @property
    def home_bus_ids(self) -> list[str]:
        return [self.community.feeder.bus_ids[bus] for bus in self.community.home_bus]


def _community(
    network: Network, profiles: Profiles, buses: Sequence[str], rates: Array, given: Assumptions
) -> Community:
    feeder, homes = Feeder.from_network(network), len(profiles.home_ids)
    typical_rate = float(np.abs(rates).mean(axis=1).max())
    if typical_rate == 0:
        raise InvalidError("every rate is zero, so there is nothing to save; check the rates")
    floor = -float(f"{typical_rate:.2g}") if given.price_floor is None else given.price_floor
    cap = 3 * max(rates.max(), typical_rate) if given.price_cap is None else given.price_cap
    if floor >= cap:
        raise InvalidError(f"the price floor, {floor:g}, must be below the price cap, {cap:g}")
    batteries = _spread(given.batteries, homes, "batteries") * given.scale
    return Community(
        feeder=feeder,
        home_ids=profiles.home_ids,
        home_bus=np.array([feeder.bus_index[bus] for bus in buses], np.int64),
        period_minutes=profiles.grid.minutes,
        elasticity=given.elasticity,
        typical_rate=typical_rate,
        price_floor=round(floor, 6),
        price_cap=round(float(cap), 6),
        battery_kwh=BATTERY_KWH * batteries,
        battery_kw=BATTERY_KW * batteries,
        car_kw=CAR_KW * _spread(given.cars, homes, "cars")[::-1] * given.scale,
    )


def _spread(count: int, homes: int, what: str) -> Array:
    """1 for `count` of the homes, evenly spaced, and 0 for the others."""
    if count > homes:
        raise InvalidError(f"{count} {what} are more than the homes, which number {homes}")
    return np.diff(np.arange(homes + 1) * count // homes).astype(float)


def _until_cars_leave(
    starts: list[datetime], import_rate: Array, hours: float
) -> tuple[Array, Array]:
    """The hours left after each period, and the lowest rate from it on.

    Cars leave at the study's end too, so that no world gains by putting a charge off beyond it.
    """
    before_leaving = timedelta(hours=CAR_LEAVES_HOUR)
    night = [(start - before_leaving).date() for start in starts]
    hours_left, cheapest_rate = np.zeros(len(starts)), import_rate.copy()
    for period in range(len(starts) - 2, -1, -1):
        if night[period] == night[period + 1]:
            hours_left[period] = hours_left[period + 1] + hours
            cheapest_rate[period] = min(cheapest_rate[period], cheapest_rate[period + 1])
    return hours_left, cheapest_rate


def _car_arrivals_kwh(starts: list[datetime], hours_at_home: Array, car_kw: Array) -> Array:
    """On a night that is cut short, as by the study's end, a car needs that part of its charge."""
    hour = np.array([start.hour + start.minute / 60 for start in starts])
    arrival_hour = np.take(CAR_ARRIVAL_HOURS, np.cumsum(car_kw > 0), mode="wrap")
    part = np.minimum(hours_at_home / (24 - hour + CAR_LEAVES_HOUR), 1)
    needs_kwh = np.outer(part, CAR_KWH_A_DAY * car_kw / CAR_KW)
    arrivals_kwh: Array = (hour[:, None] == arrival_hour) * needs_kwh
    return arrivals_kwh
