"""What is on record about a cleared period. None of it changes afterwards."""

from datetime import datetime
from enum import IntEnum

from pydantic import BaseModel, Field

from app.billing.settlement import AllocationRule
from app.pricing.case import PowerFlow
from app.pricing.result import Regime, Status


class BidSource(IntEnum):
    """Where a member's curve came from, in order of preference. The values are stored."""

    OWN = 0
    STANDING = 1
    METERED = 2
    ZERO = 3


class ClearedPeriod(BaseModel):
    """The community's totals, and the terms that the period was priced and is settled on."""

    start: datetime
    end: datetime
    status: Status
    late: bool
    regime: Regime
    energy_price: float
    lowest_price: float
    highest_price: float
    generation_kwh: float
    net_kwh: float
    lower_threshold_kwh: float
    upper_threshold_kwh: float
    violation_count: int
    own_bids: int
    standing_bids: int
    metered_stand_ins: int
    zero_stand_ins: int
    rounds: int
    import_rate: float
    export_rate: float
    price_floor: float
    price_cap: float
    power_flow: PowerFlow
    allocation_rule: AllocationRule
    network_version: int
    cleared_at: datetime
    solve_seconds: float
    buses_digest: str = Field(exclude=True)
    roster_digest: str = Field(exclude=True)
