"""A closed billing month: its terms, the statements that it issued, and their reconciliation."""

import re
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from app.billing.money import format_amount, parse_amount
from app.billing.statements import Amount, Statement
from app.errors import InvalidError, quoted
from app.fields import Document, Text
from app.periods import PeriodGrid

MOST_EXTRAS = 20

_AMOUNT = re.compile(r"-?\d{1,15}(\.\d{1,6})?", re.ASCII)
_MONTH = re.compile(r"(19[7-9]\d|2\d{3})-(0[1-9]|1[0-2])", re.ASCII)


def _amount(value: object) -> str:
    if not (isinstance(value, str | int | float) and _AMOUNT.fullmatch(str(value))):
        raise InvalidError('must be a decimal with at most 6 places, such as "120.50"')
    return format_amount(parse_amount(str(value)))


def _month(value: object) -> str:
    if not (isinstance(value, str) and _MONTH.fullmatch(value)):
        raise InvalidError(f"{quoted(value)} is not a month like 2026-06")
    return value


Month = Annotated[str, BeforeValidator(_month), Field(examples=["2026-06"])]


class Extra(Document):
    """An amount that is not energy, such as the DSO's fixed charge or the operator's costs."""

    name: Annotated[Text, Field(min_length=1)]
    amount: Annotated[Amount, BeforeValidator(_amount)]
    split: Literal["share", "kwh"] = Field("share", description="kwh is by import_kwh")


class Correction(BaseModel):
    """How an earlier month has changed since it was last billed."""

    month: str
    import_kwh: float
    export_kwh: float
    amount: Amount


class Heading(BaseModel):
    """What the statements of one closing have in common."""

    month: str
    start: datetime
    end: datetime
    issued_at: datetime
    market: str
    market_name: str | None
    timezone: str
    currency: str
    tax_rate: float


class IssuedStatement(Statement, Heading):
    """total = payment + corrections + extras + tax + rounding. It never changes."""

    number: int
    name: str | None
    meter_id: str | None
    corrections: list[Correction]
    extras: list[Extra] = Field(description="This member's part of each")
    subtotal: Amount = Field(description="Before tax")
    tax: Amount
    rounding: Amount


class Reconciliation(BaseModel):
    """statements_total = nem_bill + corrections + extras + tax + rounding + balance."""

    nem_bill: Amount = Field(description="Of the month's periods")
    corrections: Amount = Field(description="Changes to the NEM bills of months closed before")
    extras: Amount
    tax: Amount
    rounding: Amount = Field(description="What rounding each total to a coin left the operator")
    statements_total: Amount
    balance: Amount = Field(description="What nothing above explains: zero")


class ClosingTerms(Document):
    month: Month = Field(description="A calendar month on the market's clock")
    extras: list[Extra] = Field([], max_length=MOST_EXTRAS)
    tax_rate: float = Field(0, strict=True, ge=0, le=1, description="0.19 for 19%")


class Closing(Heading):
    """A closed month. Its statements are numbered from `first_number` on."""

    extras: list[Extra]
    periods: int = Field(description="How many of the month's periods it billed")
    unbilled_periods: int = Field(description="The others: not cleared, or not settled")
    first_number: int
    statements: int
    reconciliation: Reconciliation
    warnings: list[str] = Field([], description="What allow_incomplete left unbilled")

    @property
    def numbers(self) -> range:
        return range(self.first_number, self.first_number + self.statements)


def month_range(month: str, grid: PeriodGrid) -> tuple[datetime, datetime]:
    year, number = map(int, month.split("-"))
    following = date(year + number // 12, number % 12 + 1, 1)
    return grid.midnight(date(year, number, 1)), grid.midnight(following)
