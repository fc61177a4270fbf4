"""The members of a market."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from app.errors import InvalidError
from app.fields import Document, Id, NonNegative, Positive, Text, Time


class Prosumer(Document):
    """A home. It takes part in the periods that start from `joined_at` and before `left_at`."""

    id: Id
    bus: Id
    name: Text | None = None
    meter_id: Text | None = Field(None, min_length=1)
    share: NonNegative = 1.0
    connection_kw: Positive | None = None
    joined_at: Time | None = None
    left_at: Time | None = None
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None

    @model_validator(mode="after")
    def _joins_before_leaving(self) -> Self:
        if self.joined_at and self.left_at and self.left_at < self.joined_at:
            raise InvalidError("left_at is before joined_at")
        return self

    def takes_part(self, start: datetime) -> bool:
        has_joined = self.joined_at is None or self.joined_at <= start
        return has_joined and (self.left_at is None or start < self.left_at)


@dataclass(frozen=True)
class Roster:
    """The members of one period, in the order of their ids. `keys` are their rows' keys."""

    ids: Sequence[str]
    keys: Sequence[int]
    buses: Sequence[str]
    shares: Sequence[float]

    @cached_property
    def position(self) -> dict[str, int]:
        return {member: position for position, member in enumerate(self.ids)}
