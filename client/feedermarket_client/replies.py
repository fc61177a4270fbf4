"""What the client's calls return. Every time is in UTC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from feedermarket_client.bids import SetPoint
from feedermarket_client.period import Period


@dataclass(frozen=True)
class Market:
    id: str
    timezone: str
    currency: str
    period_minutes: int
    price_floor: float
    price_cap: float
    lead_time: timedelta | None  # from a period's first deadline to its start; None if unscheduled

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        lead_time = None
        if schedule := body.get("schedule"):
            rounds_seconds = (schedule["rounds"] - 1) * schedule["round_seconds"]
            lead_time = timedelta(seconds=schedule["gate_seconds"] + rounds_seconds)
        return cls(
            id=body["id"],
            timezone=body["timezone"],
            currency=body["currency"],
            period_minutes=body["period_minutes"],
            price_floor=body["price_floor"],
            price_cap=body["price_cap"],
            lead_time=lead_time,
        )

    def period_at(self, moment: datetime) -> Period:
        """The period that holds a moment. Periods keep to the market's local clock."""
        local = in_utc(moment).astimezone(ZoneInfo(self.timezone))
        minute = local.minute - local.minute % self.period_minutes
        start = local.replace(minute=minute, second=0, microsecond=0).astimezone(UTC)
        return Period(start, start + timedelta(minutes=self.period_minutes))


@dataclass(frozen=True)
class Query:
    """The prices that a round asks about, and the envelope that the home must keep to."""

    round: int
    prices: Sequence[float]
    closes_at: datetime | None
    import_limit_kw: float | None
    export_limit_kw: float | None

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        return cls(
            round=body["round"],
            prices=body["prices"],
            closes_at=body["closes_at"] and datetime.fromisoformat(body["closes_at"]),
            import_limit_kw=body["import_limit_kw"],
            export_limit_kw=body["export_limit_kw"],
        )


@dataclass(frozen=True)
class Price:
    period: Period
    price: float
    indicative: bool

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        period = Period(datetime.fromisoformat(body["start"]), datetime.fromisoformat(body["end"]))
        return cls(period, body["price"], indicative=body["status"] == "indicative")


@dataclass(frozen=True)
class Dispatch:
    """What the home is to do in a period. Without `own_bid`, it only follows the price."""

    period: Period
    price: float
    net_kwh: float
    set_points: Mapping[str, SetPoint]
    own_bid: bool


def in_utc(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise ValueError(f"{moment} has no time zone; give it a tzinfo")
    return moment.astimezone(UTC)
