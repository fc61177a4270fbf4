"""Ready devices: how much power each would draw in a period, at any price.

A device is a frozen picture of one appliance as the period begins. Its settings stay in the home;
only the quantities that follow from them are bid.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from typing import Self

from feedermarket_client.period import Period, hours_between


class Device(ABC):
    """Subclass this and write `power_kw` to bid for a device of your own."""

    @abstractmethod
    def power_kw(self, price: float, period: Period) -> float:
        """Mean power over the period: positive draws, negative feeds. Never rises with price."""

    @property
    def generation_kw(self) -> float:
        """What it could generate. Whatever it holds back of that is bid as consumption."""
        return 0.0

    @property
    def min_running_kw(self) -> float:
        """The least that it can draw while on. Cleared for less, it runs part of the period."""
        return 0.0

    def after(self, energy_kwh: float) -> Self:
        """The device once it has drawn this energy, for those that have no sensor to ask."""
        return self


@dataclass(frozen=True)
class FixedLoad(Device):
    """Draws the same whatever the price."""

    kw: float

    def __post_init__(self) -> None:
        _require_non_negative(self, "kw")

    def power_kw(self, price: float, period: Period) -> float:
        return self.kw


@dataclass(frozen=True)
class ElasticLoad(Device):
    """Draws `kw` at `usual_price`, and `elasticity` percent less for each percent above it."""

    kw: float
    _: KW_ONLY
    usual_price: float
    elasticity: float = 0.21
    min_kw: float = 0.0
    max_kw: float = math.inf

    def __post_init__(self) -> None:
        _require_non_negative(self, "kw", "elasticity", "min_kw")
        _require(self, self.usual_price > 0, "usual_price must be above zero")
        _require(self, self.min_kw <= self.max_kw, "min_kw must not be above max_kw")

    def power_kw(self, price: float, period: Period) -> float:
        wanted_kw = self.kw * (1 - self.elasticity * (price / self.usual_price - 1))
        return min(max(wanted_kw, self.min_kw), self.max_kw)


@dataclass(frozen=True)
class OnOffLoad(Device):
    """Runs at `kw` while the price is at or below `max_price`, and otherwise not at all."""

    kw: float
    _: KW_ONLY
    max_price: float

    def __post_init__(self) -> None:
        _require_non_negative(self, "kw")

    @property
    def min_running_kw(self) -> float:
        return self.kw

    def power_kw(self, price: float, period: Period) -> float:
        return self.kw if price <= self.max_price else 0.0


@dataclass(frozen=True, kw_only=True)
class Car(Device):
    """Charges flat out at or below `max_price`, and at any price once it can wait no longer."""

    needed_kwh: float
    leaves_at: datetime
    max_kw: float
    max_price: float
    min_kw: float = 0.0
    taper: float = 0.0

    def __post_init__(self) -> None:
        _require_non_negative(self, "needed_kwh", "max_kw", "min_kw", "taper")
        _require(self, self.min_kw <= self.max_kw, "min_kw must not be above max_kw")
        _require(self, self.leaves_at.tzinfo is not None, "leaves_at needs a time zone")

    @property
    def min_running_kw(self) -> float:
        return self.min_kw

    def power_kw(self, price: float, period: Period) -> float:
        hours_left = max(hours_between(period.start, self.leaves_at), 0)
        hours_now = min(hours_left, period.hours)
        most_kwh = min(self.needed_kwh, self.max_kw * hours_now)
        can_wait_kwh = self.max_kw * (hours_left - hours_now)
        urgent_kwh = min(max(self.needed_kwh - can_wait_kwh, 0), most_kwh)
        chosen_kwh = (most_kwh - urgent_kwh) * _fading(price - self.max_price, self.taper)
        return (urgent_kwh + chosen_kwh) / period.hours

    def after(self, energy_kwh: float) -> Self:
        return replace(self, needed_kwh=max(self.needed_kwh - energy_kwh, 0))


@dataclass(frozen=True, kw_only=True)
class Battery(Device):
    """Charges at or below one price, and discharges at or above a higher one."""

    capacity_kwh: float
    stored_kwh: float
    max_kw: float
    charge_below: float
    discharge_above: float
    reserve_kwh: float = 0.0
    efficiency: float = 0.95  # each way
    taper: float = 0.0

    def __post_init__(self) -> None:
        _require_non_negative(self, "capacity_kwh", "stored_kwh", "max_kw", "reserve_kwh", "taper")
        _require(self, self.stored_kwh <= self.capacity_kwh, "stored_kwh is above capacity_kwh")
        _require(self, 0 < self.efficiency <= 1, "efficiency must be above 0 and at most 1")
        _require(
            self,
            self.charge_below < self.discharge_above,
            "charge_below must be less than discharge_above",
        )

    def power_kw(self, price: float, period: Period) -> float:
        room_kwh = (self.capacity_kwh - self.stored_kwh) / self.efficiency
        spare_kwh = max(self.stored_kwh - self.reserve_kwh, 0) * self.efficiency
        charge_kw = min(self.max_kw, room_kwh / period.hours)
        discharge_kw = min(self.max_kw, spare_kwh / period.hours)
        charging = _fading(price - self.charge_below, self.taper)
        discharging = _fading(self.discharge_above - price, self.taper)
        return charge_kw * charging - discharge_kw * discharging

    def after(self, energy_kwh: float) -> Self:
        gain_kwh = energy_kwh * self.efficiency if energy_kwh > 0 else energy_kwh / self.efficiency
        return replace(self, stored_kwh=min(max(self.stored_kwh + gain_kwh, 0), self.capacity_kwh))


@dataclass(frozen=True)
class Solar(Device):
    """Panels that could give `kw`, and are curtailed at or below `curtail_below`.

    `None` is for an inverter that cannot be turned down.
    """

    kw: float
    _: KW_ONLY
    curtail_below: float | None = 0.0
    taper: float = 0.0

    def __post_init__(self) -> None:
        _require_non_negative(self, "kw", "taper")

    @property
    def generation_kw(self) -> float:
        return self.kw

    def power_kw(self, price: float, period: Period) -> float:
        if self.curtail_below is None:
            return -self.kw
        return self.kw * (_fading(price - self.curtail_below, self.taper) - 1)


def _fading(past_threshold: float, taper: float) -> float:
    """1 up to a threshold price, falling evenly to 0 at `taper` beyond it."""
    if past_threshold <= 0:
        return 1.0
    return 1 - past_threshold / taper if past_threshold < taper else 0.0


def _require(device: Device, holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(f"{type(device).__name__}: {rule}")


def _require_non_negative(device: Device, *fields: str) -> None:
    for field in fields:
        if not 0 <= getattr(device, field) < math.inf:
            raise ValueError(f"{type(device).__name__}: {field} must be a number, zero or more")
