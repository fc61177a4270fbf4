"""Members' sums over any range, from the latest version of each period."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection

from app.billing.accounts import Account, keys_of
from app.billing.lines import Column, sum_by_member
from app.billing.missed_bids import MissedBids, missed_bids, rank
from app.billing.statements import Statement, statement
from app.community.market import Market
from app.errors import NotFoundError, quoted
from app.fields import Id
from app.paging import Page, Paging
from app.storage import accounts, settlement_lines
from app.storage.database import Database

MemberKey = Annotated[int, Field(ge=0, lt=2**31)]

_LEAST_MEMBERS_A_PASS = settlement_lines.KEYS_A_BLOCK


def list_statements(
    db: Database,
    market: Market,
    start: datetime,
    end: datetime,
    member_id: str | None,
    paging: Paging,
) -> Page[Statement]:
    """In the order of registration. A member with no settled period in the range has none."""
    found: dict[int, Statement] = {}
    with db.read() as tx:
        for members in _passes(tx, market, member_id, paging):
            found |= _statements(tx, market, start, end, members)
            if len(found) > paging.limit:
                break
    keys = {each.prosumer: key for key, each in found.items()}
    return paging.page(list(found.values()), lambda each: keys[each.prosumer])


def list_missed_bids(
    db: Database,
    market: Market,
    start: datetime,
    end: datetime,
    paging: Paging,
    *,
    tolerance: float,
    tolerance_kwh: float,
) -> Page[MissedBids]:
    after = paging.after(tuple[int, Id])
    with db.read() as tx:
        members = accounts.listing(tx, market.key)
        lines = settlement_lines.latest(tx, market.key, start, end, keys_of(members))
        found = missed_bids(members, lines, tolerance, tolerance_kwh)
    return paging.page([each for each in found if after is None or rank(each) > after], rank)


def require_account(tx: Connection, market: Market, member_id: str) -> Account:
    found = list(accounts.having(tx, market.key, "id", [member_id]))
    if not found:
        raise NotFoundError(f"there is no prosumer {quoted(member_id)}")
    return found[0]


def _passes(
    tx: Connection, market: Market, member_id: str | None, paging: Paging
) -> Iterator[list[Account]]:
    """The members that a page may hold, a page's worth at a time."""
    after = paging.after(MemberKey) or 0
    if member_id is not None:
        account = require_account(tx, market, member_id)
        yield [account] if account.key > after else []
        return
    size = max(paging.limit + 1, _LEAST_MEMBERS_A_PASS)
    while members := accounts.listing(tx, market.key, after, size):
        yield members
        after = members[-1].key


def _statements(
    tx: Connection, market: Market, start: datetime, end: datetime, members: Sequence[Account]
) -> dict[int, Statement]:
    ids = {account.key: account.id for account in members}
    sums = sum_by_member(settlement_lines.latest(tx, market.key, start, end, keys_of(members)))
    return {
        line[Column.MEMBER]: statement(ids[line[Column.MEMBER]], line, market.currency)
        for line in sums
    }
