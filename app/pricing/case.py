"""One period's whole input, as a document."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, model_validator

from app.errors import InvalidError, listed, quoted
from app.fields import Document, Id, NonNegative, Price
from app.grid.network import Network
from app.periods import PeriodMinutes
from app.pricing.bids import Bid

MOST_PROSUMERS = 200_000

PowerFlow = Literal["ac", "linear"]


class Rates(Document):
    """What the utility charges for a kWh that the community imports, and pays for one exported."""

    import_rate: Price
    export_rate: Price


class Participant(Document):
    """A prosumer with its place on the feeder, its operating envelope and its bid."""

    id: Id
    bus: Id
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None
    bid: Bid


class Case(Document):
    """Everything that one period's prices depend on."""

    period_minutes: PeriodMinutes
    power_flow: PowerFlow = "ac"
    price_floor: Price
    price_cap: Price
    rates: Rates
    network: Network
    prosumers: list[Participant] = Field(max_length=MOST_PROSUMERS, fail_fast=True)

    @model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise InvalidError(
                f"price_floor ({self.price_floor}) must be below price_cap ({self.price_cap})"
            )
        return self

    @model_validator(mode="after")
    def _prosumers_are_distinct_and_connected(self) -> Self:
        counts = Counter(prosumer.id for prosumer in self.prosumers)
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise InvalidError(f"prosumer {listed(repeated)} is listed twice; give each its own id")
        buses = {bus.id for bus in self.network.buses}
        for prosumer in self.prosumers:
            if prosumer.bus not in buses:
                raise InvalidError(
                    f"prosumer {quoted(prosumer.id)} is at the unknown bus {quoted(prosumer.bus)}"
                )
        return self
