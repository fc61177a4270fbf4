"""What is on record about each version of a period's settlement. None of it changes afterwards."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.billing.money import format_amount, parse_amount
from app.billing.rates import RateRange
from app.billing.settlement import AllocationRule
from app.billing.statements import Amount

Change = Literal["readings", "rates", "revenue_reading"]


class SettledPeriod(BaseModel):
    """The community's totals."""

    start: datetime
    end: datetime
    version: int
    settled_at: datetime
    changed: list[Change] = Field(description="What differs from the version before")
    allocation_rule: AllocationRule = Field(description="uniform for a late or fallback price")
    import_rate: float
    export_rate: float
    nem_rate: float
    net_kwh: float = Field(description="The members' metered sum")
    community_kwh: float = Field(description="What members supplied to members")
    revenue_net_kwh: float | None = Field(description="The revenue meter's net less non-members")
    nem_bill: Amount
    losses: Amount
    payments: Amount
    balance: Amount = Field(description="The operator's: payments less the NEM bill")
    members: int
    estimated: int = Field(description="How many members had no reading")
    readings_digest: str = Field(exclude=True)


class QueuedPeriod(BaseModel):
    """A cleared period whose next version is still to be made."""

    start: datetime
    end: datetime
    version: int | None = Field(description="The latest, now out of date; null if never settled")
    members: int
    readings: int


class Balance(BaseModel):
    """The sums of the latest versions of a range of periods."""

    periods: int
    estimated_periods: int
    net_kwh: float
    community_kwh: float
    nem_bill: Amount
    payments: Amount
    balance: Amount = Field(description="The operator's: payments less the NEM bill")


def balance_of(periods: Iterable[SettledPeriod]) -> Balance:
    count = estimated = nem_bill = payments = 0
    net_kwh = community_kwh = 0.0
    for period in periods:
        count += 1
        estimated += period.estimated > 0
        net_kwh += period.net_kwh
        community_kwh += period.community_kwh
        nem_bill += parse_amount(period.nem_bill)
        payments += parse_amount(period.payments)
    return Balance(
        periods=count,
        estimated_periods=estimated,
        net_kwh=round(net_kwh, 6),
        community_kwh=round(community_kwh, 6),
        nem_bill=format_amount(nem_bill),
        payments=format_amount(payments),
        balance=format_amount(payments - nem_bill),
    )


def posted_rates(ranges: Sequence[RateRange], start: datetime) -> tuple[float, float] | None:
    """A period's import and export rates, if one of these sorted ranges holds it."""
    begun = bisect_right(ranges, start, key=lambda each: each.start)
    if begun and start < (latest := ranges[begun - 1]).end:
        return latest.import_rate, latest.export_rate
    return None
