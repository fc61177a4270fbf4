"""Closing a billing month, and reading the statements that it issued."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from sqlalchemy import Connection

from app.billing.accounts import keys_of
from app.billing.closing import (
    Closing,
    ClosingTerms,
    Heading,
    IssuedStatement,
    Month,
    month_range,
)
from app.billing.issuing import Tally, issue_statements
from app.billing.lines import Lines, sum_by_member
from app.community.market import Market
from app.community.roles import Caller
from app.errors import ConflictError, ForbiddenError, NotFoundError
from app.market.settlements import catch_up
from app.market.statements import require_account
from app.paging import Page, Paging
from app.periods import format_time, now
from app.storage import accounts, audit, closings, settlement_lines, settlement_queue, settlements
from app.storage.database import Database

_STATEMENTS_AT_ONCE = 500
_PERIODS_NAMED = 5
_ALL_NUMBERS = range(1, 2**31 - 1)
Number = Annotated[int, Field(ge=_ALL_NUMBERS.start, lt=_ALL_NUMBERS.stop)]


class _Gap(NamedTuple):
    """A reason why a month is incomplete."""

    fact: str
    remedy: str

    def refusal(self) -> ConflictError:
        return ConflictError(
            f"{self.fact}; {self.remedy}, or close with allow_incomplete, which leaves the rest "
            "to the next statements"
        )

    def warning(self) -> str:
        return f"{self.fact}; what is settled later goes on the next statements"


def close_month(
    db: Database,
    market: Market,
    caller: Caller,
    terms: ClosingTerms,
    *,
    allow_incomplete: bool = False,
    dry_run: bool = False,
) -> tuple[Closing, bool]:
    """The closing, and whether it is new: the same terms again change nothing."""
    with db.write(dry_run=dry_run) as tx:
        settlements.lock_ledger(tx, market.key)
        if closed := closings.find(tx, market.key, terms.month):
            _require_same_terms(closed, terms)
            return closed, False
        heading = _heading(market, terms)
        warnings = []
        for gap in _settle_month(tx, market, heading):
            if not allow_incomplete:
                raise gap.refusal()
            warnings.append(gap.warning())
        corrected = _corrected_months(tx, market, heading)
        closing = _issue(tx, market, heading, terms, corrected, warnings)
        closings.add(tx, market.key, closing)
        detail = closing.model_dump(include={"extras", "tax_rate", "first_number", "statements"})
        audit.record(tx, market.key, caller, "month.closed", terms.month, **detail)
    return closing, True


def get_closing(db: Database, market: Market, month: str) -> Closing:
    with db.read() as tx:
        return _require_closing(tx, market, month)


def list_closings(db: Database, market: Market, paging: Paging) -> Page[Closing]:
    with db.read() as tx:
        found = closings.listing(tx, market.key, paging.after(Month), paging.limit + 1)
    return paging.page(found, lambda closing: closing.month)


def statements_of(db: Database, market: Market, closing: Closing) -> Iterator[IssuedStatement]:
    with db.read() as tx:
        yield from closings.statements(tx, market.key, closing.numbers)


def list_issued(
    db: Database, market: Market, month: str | None, member_id: str | None, paging: Paging
) -> Page[IssuedStatement]:
    with db.read() as tx:
        numbers = _ALL_NUMBERS if month is None else _require_closing(tx, market, month).numbers
        numbers = range(max(numbers.start, (paging.after(Number) or 0) + 1), numbers.stop)
        member = None if member_id is None else require_account(tx, market, member_id).key
        found = list(closings.statements(tx, market.key, numbers, member, paging.limit + 1))
    return paging.page(found, lambda statement: statement.number)


def get_issued(db: Database, market: Market, caller: Caller, number: int) -> IssuedStatement:
    with db.read() as tx:
        found = list(closings.statements(tx, market.key, range(number, number + 1)))
    if not found:
        raise NotFoundError(f"there is no statement number {number}")
    if caller.prosumer not in (None, found[0].prosumer):
        raise ForbiddenError(f"statement number {number} is another member's")
    return found[0]


def _require_closing(tx: Connection, market: Market, month: str) -> Closing:
    closing = closings.find(tx, market.key, month)
    if closing is None:
        raise NotFoundError(f"the month {month} is not closed")
    return closing


def _require_same_terms(closed: Closing, terms: ClosingTerms) -> None:
    if (closed.extras, closed.tax_rate) != (terms.extras, terms.tax_rate):
        raise ConflictError(
            f"{closed.month} was closed with other extras or another tax_rate, and its statements "
            "never change; put the difference on the next month as an extra"
        )


def _heading(market: Market, terms: ClosingTerms) -> Heading:
    start, end = month_range(terms.month, market.grid)
    return Heading(
        month=terms.month,
        start=start,
        end=end,
        issued_at=now().replace(microsecond=0),
        market=market.id,
        market_name=market.name,
        timezone=market.timezone,
        currency=market.currency,
        tax_rate=terms.tax_rate,
    )


def _settle_month(tx: Connection, market: Market, month: Heading) -> Iterator[_Gap]:
    """Settle what can be settled, and say what keeps the month from being billed whole."""
    if month.issued_at < month.end:
        yield _Gap(f"{month.month} lasts until {format_time(month.end)}", "wait")
    if uncleared := settlement_queue.uncleared(tx, market.key, month.start, month.end):
        yield _Gap(
            f"readings are unbilled in {len(uncleared):,} of the periods of {month.month} for want "
            f"of a clearing, {_first_of(uncleared)}",
            "clear and settle those periods",
        )
    if incomplete := catch_up(tx, market, month.start, month.end):
        yield _Gap(
            f"readings are missing in {len(incomplete):,} of the cleared periods of {month.month}, "
            f"{_first_of(incomplete)}",
            "post them, settle with estimate_missing",
        )


def _first_of(starts: Sequence[datetime]) -> str:
    return "first at " + ", ".join(map(format_time, starts[:_PERIODS_NAMED]))


def _corrected_months(tx: Connection, market: Market, month: Heading) -> list[Closing]:
    """The earlier closed months that have changed since they were last billed."""
    corrected = []
    for earlier in closings.listing(tx, market.key):
        if earlier.month < month.month:
            catch_up(tx, market, earlier.start, earlier.end)
            if settlements.count_unbilled(tx, market.key, earlier.start, earlier.end):
                corrected.append(earlier)
    return corrected


def _issue(
    tx: Connection,
    market: Market,
    month: Heading,
    terms: ClosingTerms,
    corrected: Sequence[Closing],
    warnings: list[str],
) -> Closing:
    members = {account.key: account for account in accounts.listing(tx, market.key)}
    keys = keys_of(members.values())
    periods = settlements.count_unbilled(tx, market.key, month.start, month.end)
    sums, nem_bill = _bill(tx, market, month, keys)
    if not len(sums) and (terms.extras or not corrected):
        raise ConflictError(
            f"no member has a settled period in {month.month}, so there is no one to bill; "
            "clear its periods, post their readings and settle them first"
            + (", or close it with no extras, to bill only corrections" if corrected else "")
        )
    changes, corrections = {}, 0
    for earlier in corrected:
        changes[earlier.month], change_of_bill = _bill(tx, market, earlier, keys)
        corrections += change_of_bill

    first_number, tally = closings.last_number(tx, market.key) + 1, Tally()
    statements = issue_statements(month, members, sums, changes, terms.extras, first_number)
    while some := dict(islice(statements, _STATEMENTS_AT_ONCE)):
        closings.add_statements(tx, market.key, some)
        tally.add(some.values())
    return Closing(
        **dict(month),
        extras=terms.extras,
        periods=periods,
        unbilled_periods=(month.end - month.start) // market.grid.length - periods,
        first_number=first_number,
        statements=tally.statements,
        reconciliation=tally.reconcile(nem_bill, corrections, terms.extras),
        warnings=warnings,
    )


def _bill(
    tx: Connection, market: Market, month: Heading, keys: NDArray[np.int64]
) -> tuple[Lines, int]:
    """What a month's members owe, and its NEM bill, beyond what was billed before."""
    span = month.start, month.end
    lines = sum_by_member(settlement_lines.unbilled(tx, market.key, *span, keys))
    nem_bill = settlements.unbilled_nem_bill(tx, market.key, *span)
    settlements.mark_billed(tx, market.key, *span)
    return lines, nem_bill
