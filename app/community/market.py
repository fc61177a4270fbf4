"""A market's terms, and the timetable of one that runs by itself."""

from datetime import datetime, timedelta
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from app.billing.settlement import AllocationRule
from app.errors import InvalidError
from app.fields import Document, Id, Positive, Price, Text, ZoneName
from app.periods import PeriodGrid, PeriodMinutes, now, time_zone
from app.pricing.case import PowerFlow

MOST_ROUNDS = 10
_DAY_SECONDS = 86_400

Currency = Annotated[
    str, Field(pattern=r"^[A-Za-z]{3}$", examples=["EUR"]), AfterValidator(str.upper)
]


class Schedule(Document):
    """Bids close `gate_seconds` before a period starts. The rounds lead up to that moment."""

    gate_seconds: int = Field(strict=True, ge=0, le=7 * _DAY_SECONDS)
    rounds: int = Field(1, strict=True, ge=1, le=MOST_ROUNDS)
    round_seconds: int = Field(30, strict=True, ge=1, le=_DAY_SECONDS)
    settle_after_minutes: int | None = Field(None, strict=True, ge=0, le=366 * 24 * 60)

    def gate(self, start: datetime) -> datetime:
        return start - timedelta(seconds=self.gate_seconds)

    def round_closes(self, start: datetime, number: int) -> datetime:
        rounds_left = max(self.rounds - number, 0)
        return self.gate(start) - timedelta(seconds=rounds_left * self.round_seconds)


class MarketTerms(Document):
    id: Id
    name: Text | None = None
    timezone: ZoneName = Field(examples=["Europe/Berlin"])
    currency: Currency
    period_minutes: PeriodMinutes
    price_floor: Price
    price_cap: Price
    allocation_rule: AllocationRule = "uniform"
    power_flow: PowerFlow = "ac"
    connection_kw: Positive = 5000.0
    schedule: Schedule | None = None

    @model_validator(mode="after")
    def _prices_have_room(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise InvalidError(
                f"price_floor {self.price_floor} must be below price_cap {self.price_cap}"
            )
        return self

    @property
    def grid(self) -> PeriodGrid:
        return PeriodGrid(time_zone(self.timezone), self.period_minutes)

    def local_hour(self, start: datetime) -> int:
        return start.astimezone(self.grid.zone).hour

    def require_even_periods(self) -> None:
        """Refuse a zone whose clock change, of half an hour say, would cut a period in two."""
        seasons = (now() + timedelta(days=days) for days in range(0, 366, 30))
        offsets = {
            moment.astimezone(self.grid.zone).utcoffset() or timedelta() for moment in seasons
        }
        if (max(offsets) - min(offsets)) % self.grid.length:
            raise InvalidError(
                f"period_minutes: the clock change in {self.timezone} does not fit periods of "
                f"{self.period_minutes} minutes; use 15 or 30"
            )


class Market(MarketTerms):
    """A stored market. `scheduled_at` is when it last got a schedule after having none."""

    key: int = Field(exclude=True)
    scheduled_at: datetime | None = Field(None, exclude=True)

    @property
    def terms(self) -> MarketTerms:
        values = {field: getattr(self, field) for field in MarketTerms.model_fields}
        return MarketTerms.model_construct(**values)
