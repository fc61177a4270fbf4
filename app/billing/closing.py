"""Closing a billing month: the statements that it issues, and their reconciliation."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from app.billing import money
from app.billing.accounts import Account
from app.billing.lines import Column, Lines
from app.billing.money import MILLION, format_amount, parse_amount
from app.billing.statements import Amount, Statement, summed_fields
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

    @property
    def numbers(self) -> range:
        return range(self.first_number, self.first_number + self.statements)


def month_range(month: str, grid: PeriodGrid) -> tuple[datetime, datetime]:
    year, number = map(int, month.split("-"))
    following = date(year + number // 12, number % 12 + 1, 1)
    return grid.midnight(date(year, number, 1)), grid.midnight(following)


def issue_statements(
    heading: Heading,
    accounts: Mapping[int, Account],
    sums: Lines,
    changes: Mapping[str, Lines],
    extras: Sequence[Extra],
    first_number: int,
) -> dict[int, IssuedStatement]:
    """By member key, numbered in the order of ids.

    `sums` are the month's lines by member, and `changes` those of each earlier month.
    """
    sums = sums.take(np.argsort([accounts[key].id for key in sums.members.tolist()]))
    lines = {line[Column.MEMBER]: line for line in sums}
    parts = _parts(extras, sums)
    corrections = _corrections(changes)
    keys = sorted(lines.keys() | corrections.keys(), key=lambda key: accounts[key].id)
    return {
        key: _issue(
            heading,
            number,
            accounts[key],
            lines.get(key, [0] * len(Column)),
            corrections.get(key, []),
            parts.get(key, []),
        )
        for number, key in enumerate(keys, first_number)
    }


def reconcile(
    statements: Sequence[IssuedStatement], nem_bill: int, corrections: int, extras: Sequence[Extra]
) -> Reconciliation:
    """The statements against the NEM bills, which are not derived from them."""
    explained = {
        "nem_bill": nem_bill,
        "corrections": corrections,
        "extras": sum(parse_amount(extra.amount) for extra in extras),
        "tax": sum(parse_amount(statement.tax) for statement in statements),
        "rounding": sum(parse_amount(statement.rounding) for statement in statements),
    }
    total = sum(parse_amount(statement.total) for statement in statements)
    amounts = explained | {"statements_total": total, "balance": total - sum(explained.values())}
    return Reconciliation(**{name: format_amount(amount) for name, amount in amounts.items()})


def _parts(extras: Sequence[Extra], sums: Lines) -> dict[int, list[Extra]]:
    """A share counts once for each period, so that half a month bears half as much."""
    parts: dict[int, list[Extra]] = {key: [] for key in sums.members.tolist()}
    for extra in extras:
        weights = sums[Column.SHARE if extra.split == "share" else Column.IMPORT_MWH]
        amounts = money.split(parse_amount(extra.amount), weights).tolist()
        for own, amount in zip(parts.values(), amounts, strict=True):
            own.append(extra.model_copy(update={"amount": format_amount(amount)}))
    return parts


def _corrections(changes: Mapping[str, Lines]) -> dict[int, list[Correction]]:
    corrections: dict[int, list[Correction]] = {}
    for month in sorted(changes):
        for line in changes[month]:
            if line[Column.PAYMENT] or line[Column.IMPORT_MWH] or line[Column.EXPORT_MWH]:
                correction = Correction(
                    month=month,
                    import_kwh=line[Column.IMPORT_MWH] / MILLION,
                    export_kwh=line[Column.EXPORT_MWH] / MILLION,
                    amount=format_amount(line[Column.PAYMENT]),
                )
                corrections.setdefault(line[Column.MEMBER], []).append(correction)
    return corrections


def _issue(
    heading: Heading,
    number: int,
    account: Account,
    sums: Sequence[int],
    corrections: list[Correction],
    extras: list[Extra],
) -> IssuedStatement:
    additions = [item.amount for item in corrections] + [item.amount for item in extras]
    subtotal = sums[Column.PAYMENT] + sum(map(parse_amount, additions))
    tax = money.cost(subtotal, money.as_written(heading.tax_rate))
    total = money.round_to_coin(subtotal + tax, heading.currency)
    return IssuedStatement(
        **dict(heading),
        **summed_fields(sums),
        number=number,
        prosumer=account.id,
        name=account.name,
        meter_id=account.meter_id,
        corrections=corrections,
        extras=extras,
        subtotal=format_amount(subtotal),
        tax=format_amount(tax),
        rounding=format_amount(total - subtotal - tax),
        total=format_amount(total),
    )
