"""What a member reads: its lines summed over a range of periods."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field

from app.billing.lines import Column, allocation
from app.billing.money import MILLION, format_amount, round_to_coin

Amount = Annotated[str, Field(description="A decimal with 6 places", examples=["12.345600"])]


class Statement(BaseModel):
    """A positive amount is paid by the member, and a negative one is paid to it."""

    prosumer: str
    import_kwh: float
    export_kwh: float
    community_kwh: float = Field(description="The part of import_kwh that members exported")
    grid_kwh: float = Field(description="The rest of import_kwh")
    charge: Amount
    allocation: Amount
    losses: Amount
    payment: Amount
    total: Amount = Field(description="What is due, rounded to the currency's smallest coin")
    standalone_bill: Amount = Field(description="The payment alone under the same NEM rates")
    saving: Amount
    periods: int = Field(description="How many settled periods are summed")
    estimated_periods: int = Field(description="How many of them have no reading")


def statement(member_id: str, sums: Sequence[int], currency: str) -> Statement:
    total = format_amount(round_to_coin(sums[Column.PAYMENT], currency))
    return Statement(prosumer=member_id, total=total, **summed_fields(sums))


def summed_fields(sums: Sequence[int]) -> dict[str, Any]:
    """The fields of a statement that follow from the sum of its lines alone."""
    return {
        "import_kwh": sums[Column.IMPORT_MWH] / MILLION,
        "export_kwh": sums[Column.EXPORT_MWH] / MILLION,
        "community_kwh": sums[Column.COMMUNITY_MWH] / MILLION,
        "grid_kwh": (sums[Column.IMPORT_MWH] - sums[Column.COMMUNITY_MWH]) / MILLION,
        "charge": format_amount(sums[Column.CHARGE]),
        "allocation": format_amount(allocation(sums)),
        "losses": format_amount(sums[Column.LOSSES]),
        "payment": format_amount(sums[Column.PAYMENT]),
        "standalone_bill": format_amount(sums[Column.STANDALONE_BILL]),
        "saving": format_amount(sums[Column.STANDALONE_BILL] - sums[Column.PAYMENT]),
        "periods": sums[Column.PERIODS],
        "estimated_periods": sums[Column.ESTIMATED],
    }
