"""What a prosumer would use at each price: one bid as it is sent, and many as arrays."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from app.errors import InvalidError, quoted
from app.fields import Document, NonNegative, Price, Signed, Text
from app.grid.tree import Array, Positions

MOST_PRICES = 128
MOST_DEVICES = 32

Quantities = Annotated[list[Signed], Field(max_length=MOST_PRICES)]


class Bid(Document):
    """The kWh that each device would use at each price: linear between prices, flat outside."""

    generation_kwh: NonNegative
    prices: list[Price] = Field(min_length=1, max_length=MOST_PRICES)
    devices: dict[Text, Quantities] = Field(max_length=MOST_DEVICES)

    def consumption_kwh(self) -> list[float]:
        """The devices summed at each price, in an order that does not depend on the sender's."""
        devices = [self.devices[name] for name in sorted(self.devices)]
        return list(map(sum, zip(*devices, strict=True))) or [0.0] * len(self.prices)

    @field_validator("prices")
    @classmethod
    def _prices_rise(cls, prices: list[float]) -> list[float]:
        for earlier, later in pairwise(prices):
            if later <= earlier:
                raise InvalidError(f"must rise, but {later} follows {earlier}")
        return prices

    @model_validator(mode="after")
    def _quantities_never_rise(self) -> Self:
        for name, quantities in self.devices.items():
            if len(quantities) != len(self.prices):
                raise InvalidError(
                    f"device {quoted(name)} has {len(quantities)} quantities "
                    f"for {len(self.prices)} prices; give one for each price"
                )
            if quantities != sorted(quantities, reverse=True):
                rise = int(np.argmax(np.diff(quantities) > 0))
                raise InvalidError(
                    f"device {quoted(name)} uses more at the price {self.prices[rise + 1]} than "
                    f"at {self.prices[rise]}; a quantity may never rise with the price"
                )
        return self


@dataclass(frozen=True, eq=False)
class Curves:
    """Many bids, each with its devices summed. Bid n has the points offsets[n]:offsets[n + 1].

    A curve of a single point is a fixed quantity.
    """

    offsets: Positions
    prices: Array
    consumption_kwh: Array
    generation_kwh: Array

    @classmethod
    def from_bids(cls, bids: Iterable[Bid]) -> Self:
        prices, device_kwh, generation_kwh = array("d"), array("d"), array("d")
        offsets, shifts, lengths = array("q", [0]), array("q"), array("q")
        for bid in bids:
            prices.fromlist(bid.prices)
            offsets.append(len(prices))
            generation_kwh.append(bid.generation_kwh)
            for _, quantities in sorted(bid.devices.items()):
                device_kwh.fromlist(quantities)
                shifts.append(len(prices) - len(device_kwh))
                lengths.append(len(quantities))
        # Summed in numpy: each of a device's quantities goes to its point of the bid.
        point = np.repeat(shifts, lengths) + np.arange(len(device_kwh))
        consumption_kwh = np.bincount(point, device_kwh, len(prices)).astype(float, copy=False)
        return cls(np.array(offsets), np.array(prices), consumption_kwh, np.array(generation_kwh))

    def __len__(self) -> int:
        return len(self.generation_kwh)
