"""One period's whole input, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter
from typing import Self

import numpy as np

from app.grid.feeder import Feeder
from app.grid.tree import Array, Positions
from app.pricing.bids import Curves
from app.pricing.case import Case, PowerFlow

_envelope_kw = attrgetter("import_limit_kw", "export_limit_kw")  # None becomes NaN


@dataclass(frozen=True, eq=False)
class Problem:
    feeder: Feeder
    period_minutes: int
    power_flow: PowerFlow
    price_floor: float
    price_cap: float
    import_rate: float
    export_rate: float
    member_ids: Sequence[str]
    member_bus: Positions
    import_limit_kw: Array  # each member's envelope; inf where there is none
    export_limit_kw: Array
    curves: Curves

    @classmethod
    def from_case(cls, case: Case) -> Self:
        """Members are put in the order of their ids, so that no sum depends on the case's order."""
        feeder = Feeder.from_network(case.network)
        members = sorted(case.prosumers, key=lambda member: member.id)
        bus_index = feeder.bus_index
        envelopes_kw = np.fromiter(chain.from_iterable(map(_envelope_kw, members)), float)
        envelopes_kw[np.isnan(envelopes_kw)] = np.inf
        return cls(
            feeder=feeder,
            period_minutes=case.period_minutes,
            power_flow=case.power_flow,
            price_floor=case.price_floor,
            price_cap=case.price_cap,
            import_rate=case.rates.import_rate,
            export_rate=case.rates.export_rate,
            member_ids=[member.id for member in members],
            member_bus=np.array([bus_index[member.bus] for member in members], np.int64),
            import_limit_kw=envelopes_kw[::2],
            export_limit_kw=envelopes_kw[1::2],
            curves=Curves.from_bids(member.bid for member in members),
        )

    @property
    def hours(self) -> float:
        return self.period_minutes / 60

    @property
    def price_range(self) -> tuple[float, float]:
        return price_range(self.price_floor, self.price_cap, self.import_rate, self.export_rate)

    def per_bus(self, per_member: Array) -> Array:
        sums = np.bincount(self.member_bus, per_member, len(self.feeder.tree))
        return sums.astype(float, copy=False)


def price_range(
    price_floor: float, price_cap: float, import_rate: float, export_rate: float
) -> tuple[float, float]:
    """The floor and the cap, widened to include the period's rates."""
    return min(price_floor, import_rate, export_rate), max(price_cap, import_rate, export_rate)
