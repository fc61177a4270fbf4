"""Making a closed month's statements, and reconciling them with the NEM bill."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.billing import money
from app.billing.accounts import Account
from app.billing.closing import Correction, Extra, Heading, IssuedStatement, Reconciliation
from app.billing.lines import Column, Lines
from app.billing.money import MILLION, format_amount, parse_amount
from app.billing.statements import summed_fields


def issue_statements(
    heading: Heading,
    accounts: Mapping[int, Account],
    sums: Lines,
    changes: Mapping[str, Lines],
    extras: Sequence[Extra],
    first_number: int,
) -> Iterator[tuple[int, IssuedStatement]]:
    """Each with its member's key, numbered in the order of ids.

    `sums` are the month's lines by member, and `changes` those of each earlier month.
    """
    sums = sums.take(np.argsort([accounts[key].id for key in sums.members.tolist()]))
    position = {key: n for n, key in enumerate(sums.members.tolist())}
    parts = [(extra, _split(extra, sums)) for extra in extras]
    corrections = _corrections(changes)
    keys = sorted(position.keys() | corrections.keys(), key=lambda key: accounts[key].id)
    for number, key in enumerate(keys, first_number):
        line, own_parts = [0] * len(Column), []
        if key in position:
            line = sums.table[:, position[key]].tolist()
            own_parts = [
                extra.model_copy(update={"amount": format_amount(int(amounts[position[key]]))})
                for extra, amounts in parts
            ]
        yield key, _issue(heading, number, accounts[key], line, corrections.get(key, []), own_parts)


@dataclass
class Tally:
    """Sums over the statements of a closing, which may be too many to hold at once."""

    statements: int = 0
    tax: int = 0
    rounding: int = 0
    total: int = 0

    def add(self, statements: Iterable[IssuedStatement]) -> None:
        for statement in statements:
            self.statements += 1
            self.tax += parse_amount(statement.tax)
            self.rounding += parse_amount(statement.rounding)
            self.total += parse_amount(statement.total)

    def reconcile(self, nem_bill: int, corrections: int, extras: Sequence[Extra]) -> Reconciliation:
        """Against the NEM bills and the extras, which are not derived from the statements."""
        amounts = {
            "nem_bill": nem_bill,
            "corrections": corrections,
            "extras": sum(parse_amount(extra.amount) for extra in extras),
            "tax": self.tax,
            "rounding": self.rounding,
        }
        amounts |= {"statements_total": self.total, "balance": self.total - sum(amounts.values())}
        return Reconciliation(**{name: format_amount(amount) for name, amount in amounts.items()})


def _split(extra: Extra, sums: Lines) -> money.Integers:
    """A share counts once for each period, so that half a month bears half as much."""
    weights = sums[Column.SHARE if extra.split == "share" else Column.IMPORT_MWH]
    return money.split(parse_amount(extra.amount), weights)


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
        **vars(heading),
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
