"""What a prosumer would use at each price: one bid as it is sent, and many as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, pairwise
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
        bids = list(bids)
        return cls(
            offsets=np.cumsum([0, *(len(bid.prices) for bid in bids)], dtype=np.int64),
            prices=_joined(bid.prices for bid in bids),
            consumption_kwh=_joined(bid.consumption_kwh() for bid in bids),
            generation_kwh=np.array([bid.generation_kwh for bid in bids], float),
        )

    def __len__(self) -> int:
        return len(self.generation_kwh)


def _joined(lists: Iterable[list[float]]) -> Array:
    return np.fromiter(chain.from_iterable(lists), float)
