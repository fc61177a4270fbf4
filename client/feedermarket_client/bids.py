"""From devices to a bid, and from a cleared quantity back to each device's set point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Self

from feedermarket_client.devices import Device
from feedermarket_client.period import Period

Devices = Mapping[str, Device]


@dataclass(frozen=True)
class Bid:
    """All that leaves the home: the kWh that each device would use at each price."""

    generation_kwh: float
    prices: Sequence[float]
    devices: Mapping[str, Sequence[float]]

    @classmethod
    def from_devices(cls, devices: Devices, prices: Sequence[float], period: Period) -> Self:
        return cls(
            generation_kwh=sum(device.generation_kw for device in devices.values()) * period.hours,
            prices=list(prices),
            devices={name: _curve(name, one, prices, period) for name, one in devices.items()},
        )

    def net_kwh(self) -> list[float]:
        """The home's net at each price."""
        return [
            sum(curve[index] for curve in self.devices.values()) - self.generation_kwh
            for index in range(len(self.prices))
        ]

    def split(self, net_kwh: float) -> dict[str, float]:
        """Each device's kWh at the point of this bid where the home's net is `net_kwh`.

        No device rises with price, so there is one answer. Going by the cleared quantity, not the
        price, also holds where an operating envelope cut the bid short.
        """
        for index, (more, less) in enumerate(pairwise(self.net_kwh())):
            if net_kwh > less:
                along = (more - net_kwh) / (more - less) if net_kwh < more else 0
                return {
                    name: curve[index] + along * (curve[index + 1] - curve[index])
                    for name, curve in self.devices.items()
                }
        return {name: curve[-1] for name, curve in self.devices.items()}


@dataclass(frozen=True)
class SetPoint:
    """Hold `power_kw` for `duration`, and be off for the rest of the period."""

    power_kw: float
    duration: timedelta

    @property
    def energy_kwh(self) -> float:
        return self.power_kw * (self.duration / timedelta(hours=1))


def set_points(devices: Devices, bid: Bid, net_kwh: float, period: Period) -> dict[str, SetPoint]:
    """What each device must do for the home to draw its cleared `net_kwh`."""
    return {
        name: _set_point(devices[name], consumption_kwh, period)
        for name, consumption_kwh in bid.split(net_kwh).items()
    }


def _curve(name: str, device: Device, prices: Sequence[float], period: Period) -> list[float]:
    curve = [
        float(device.power_kw(price, period) + device.generation_kw) * period.hours
        for price in prices
    ]
    for price, kwh in zip(prices, curve, strict=True):
        if not math.isfinite(kwh):
            raise ValueError(f'device "{name}" gives no finite power at the price {price}')
    return curve


def _set_point(device: Device, consumption_kwh: float, period: Period) -> SetPoint:
    # To the milliwatt, so that rounding in a cleared quantity does not switch a relay.
    mean_kw = round(consumption_kwh / period.hours - device.generation_kw, 6) + 0.0
    length = timedelta(hours=period.hours)
    if 0 < mean_kw < device.min_running_kw:
        return SetPoint(device.min_running_kw, length * (mean_kw / device.min_running_kw))
    return SetPoint(mean_kw, length)
