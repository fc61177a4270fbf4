"""Opening a market and changing its terms."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from app.community.market import Market, MarketTerms
from app.community.roles import Caller
from app.documents import changed
from app.errors import ConflictError, ForbiddenError, InvalidError, quoted
from app.fields import Id
from app.paging import Page, Paging, RowKey
from app.periods import EARLIEST, LATEST, now
from app.storage import audit, bidding, bids, limits, markets, rates, readings, timetables
from app.storage.audit import AuditEntry
from app.storage.database import Database

_FIXED_BY_A_CLEARING = ("period_minutes", "timezone", "currency")


def open_market(db: Database, caller: Caller, terms: MarketTerms) -> tuple[Market, bool]:
    """The market, and whether it is new: the same terms again change nothing."""
    if not caller.is_host:
        raise ForbiddenError("only a host's token, from `feedermarket token`, opens a market")
    terms.require_even_periods()
    with db.write() as tx:
        is_new = markets.add(tx, terms, now() if terms.schedule else None)
        market = markets.get(tx, terms.id)
        if is_new:
            _set_clock(tx, market, before=None)
            audit.record(tx, market.key, caller, "market.opened", market.id, **dict(terms))
        elif dict(market.terms) != dict(terms):
            raise ConflictError(f"market {quoted(terms.id)} exists, on other terms; use PATCH")
    return market, is_new


def change_market(
    db: Database, market: Market, caller: Caller, changes: Mapping[str, Any]
) -> Market:
    with db.write() as tx:
        markets.lock_setup(tx, market.key)
        market = markets.get(tx, market.id)
        terms = changed(market.terms, changes)
        if terms.id != market.id:
            raise InvalidError("id: a market keeps its id")
        differences = {field: value for field, value in terms if value != getattr(market, field)}
        if not differences:
            return market
        terms.require_even_periods()
        _require_changeable(tx, market, terms)
        scheduled_at = None if terms.schedule is None else market.scheduled_at or now()
        markets.replace(tx, market.key, terms, scheduled_at)
        audit.record(tx, market.key, caller, "market.changed", market.id, **differences)
        _set_clock(tx, after := markets.get(tx, market.id), before=market)
        return after


def list_markets(db: Database, caller: Caller, paging: Paging) -> Page[Market]:
    with db.read() as tx:
        found = markets.listing(
            tx, key=caller.market_key, after=paging.after(Id), limit=paging.limit + 1
        )
    return paging.page(found, lambda market: market.id)


def list_changes(
    db: Database, market: Market, kind: str | None, paging: Paging
) -> Page[AuditEntry]:
    with db.read() as tx:
        entries = audit.listing(tx, market.key, kind, paging.after(RowKey), paging.limit + 1)
    return paging.page(entries, lambda entry: entry.id)


def _set_clock(tx: Connection, market: Market, before: Market | None) -> None:
    """A new schedule starts with the next period, since the running one could only be late."""
    if market.schedule is None:
        timetables.stop(tx, market.key)
    elif before is None or before.schedule is None or _moves_the_periods(before, market):
        timetables.restart(tx, market.key, market.grid.ceil(now()))
    else:
        timetables.wake(tx, market.key)


def _require_changeable(tx: Connection, market: Market, terms: MarketTerms) -> None:
    fixed = [name for name in _FIXED_BY_A_CLEARING if getattr(terms, name) != getattr(market, name)]
    if fixed and bidding.last_closed(tx, market.key) is not None:
        raise ConflictError(f"{fixed[0]}: is fixed, since the market has cleared a period")
    if not _moves_the_periods(market, terms):
        return
    if bids.has_any(tx, market.key) or readings.has_readings(tx, market.key, None):
        raise ConflictError(
            f"{fixed[0]}: the stored bids or readings are for the present periods, and would be "
            "misread; open a new market instead"
        )
    try:
        _require_rates_and_limits_fit(tx, market.key, terms)
    except InvalidError as error:
        raise ConflictError(f"{fixed[0]}: {error}") from None


def _require_rates_and_limits_fit(tx: Connection, market_key: int, terms: MarketTerms) -> None:
    for posted in rates.posted(tx, market_key, EARLIEST, LATEST):
        for moment in (posted.start, posted.end):
            terms.grid.require_boundary(moment, "a posted rate changes inside a period")
    for tariff in rates.all_tariffs(tx, market_key):
        terms.grid.require_boundary(tariff.valid_from, "a tariff begins inside a period")
        tariff.require_whole_periods(terms.period_minutes)
    for moment in sorted(limits.boundaries(tx, market_key)):
        terms.grid.require_boundary(moment, "a posted limit changes inside a period")


def _moves_the_periods(market: Market, terms: MarketTerms) -> bool:
    moment = now()
    shift = terms.grid.floor(moment) - market.grid.floor(moment)
    return terms.period_minutes != market.period_minutes or shift != timedelta()
