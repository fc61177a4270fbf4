"""The market's prices at the buses that have homes."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

import numpy as np

from app.grid.tree import Array
from app.simulation.community import Study
from app.simulation.record import Record


@dataclass(frozen=True, eq=False)
class BusPrices:
    bus_ids: list[str]  # the nearest to the slack first
    starts: list[datetime]
    price: Array  # [period, bus]
    network_part: Array  # the price less the energy price

    @classmethod
    def of(cls, study: Study, market: Record) -> Self:
        feeder = study.community.feeder
        buses, a_home = np.unique(study.community.home_bus, return_index=True)
        order = np.argsort(feeder.tree.sum_along_path(feeder.r_pu)[buses], kind="stable")
        bus_ids = [feeder.bus_ids[bus] for bus in buses[order]]
        price = market.price[:, a_home[order]]
        return cls(bus_ids, study.starts, price, price - market.energy_price[:, None])

    def by_hour(self, values: Array, day: date | None = None) -> Array:
        """[hour of the day, bus]: the means over one day or all, and NaN where there is none."""
        periods = [n for n, start in enumerate(self.starts) if day in (None, start.date())]
        hour = np.array([self.starts[period].hour for period in periods])
        sums, counts = np.zeros((24, len(self.bus_ids))), np.bincount(hour, minlength=24)[:, None]
        np.add.at(sums, hour, values[periods])
        means: Array = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
        return means

    def day_most_moved(self, direction: int) -> date | None:
        """The day on which the network raised (1) or lowered (−1) prices most, if it ever did."""
        moved = np.maximum(direction * self.network_part, 0).sum(axis=1)
        day = np.array([start.toordinal() for start in self.starts])
        by_day = np.bincount(day - day[0], moved)
        return date.fromordinal(day[0] + by_day.argmax()) if by_day.any() else None
