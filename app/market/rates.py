"""The NEM rates: those posted for a stretch of time, and the standing tariff behind them."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection

from app.billing.rates import RateRange, overlaid, require_no_overlap
from app.billing.tariff import Tariff
from app.community.market import Market
from app.community.roles import Caller
from app.errors import ConflictError, InvalidError, NotFoundError
from app.fields import Time
from app.paging import Page, Paging
from app.periods import LATEST, format_time
from app.storage import audit, markets, rates, settlement_queue, timetables
from app.storage.database import Database

_RANGES_IN_AN_AUDIT_ENTRY = 100


def post_rates(
    db: Database, market: Market, caller: Caller, new: Sequence[RateRange], *, dry_run: bool = False
) -> list[RateRange]:
    """They replace whatever was posted for the same times."""
    if not new:
        raise InvalidError("rates: there are none")
    for position, each in enumerate(new):
        market.grid.require_boundary(each.start, f"rates[{position}].start")
        market.grid.require_boundary(each.end, f"rates[{position}].end")
    require_no_overlap(new)
    new = sorted(new, key=lambda each: each.start)
    start, end = new[0].start, new[-1].end
    with db.write(dry_run=dry_run) as tx:
        markets.lock_setup(tx, market.key)
        earlier = rates.posted(tx, market.key, start, end)
        rates.replace(tx, market.key, start, end, overlaid(earlier, new))
        settlement_queue.reopen_for_rates(tx, market.key, new)
        timetables.wake(tx, market.key, start, end)
        detail = {"start": start, "end": end, "count": len(new)}
        shown = new[:_RANGES_IN_AN_AUDIT_ENTRY]
        audit.record(tx, market.key, caller, "rates.posted", **detail, rates=shown)
    return new


def list_rates(
    db: Database, market: Market, start: datetime, end: datetime, paging: Paging
) -> Page[RateRange]:
    with db.read() as tx:
        found = rates.posted(tx, market.key, paging.after(Time) or start, end, paging.limit + 1)
    return paging.page(found, lambda each: each.end)


def put_tariff(
    db: Database, market: Market, caller: Caller, tariff: Tariff, *, dry_run: bool = False
) -> Tariff:
    market.grid.require_boundary(tariff.valid_from, "valid_from")
    tariff.require_whole_periods(market.period_minutes)
    with db.write(dry_run=dry_run) as tx:
        markets.lock_setup(tx, market.key)
        rates.add_tariff(tx, market.key, tariff)
        timetables.wake(tx, market.key, tariff.valid_from)
        detail = tariff.model_dump(mode="json", exclude_defaults=True)
        audit.record(tx, market.key, caller, "tariff.put", **detail)
    return tariff


def get_tariff(db: Database, market: Market, at: datetime | None = None) -> Tariff:
    """The tariff that holds at a time, or the latest."""
    with db.read() as tx:
        tariff = rates.tariff_at(tx, market.key, at or LATEST)
    if tariff is None:
        raise NotFoundError("there is no tariff" + (f" for {format_time(at)}" if at else ""))
    return tariff


def period_rates(tx: Connection, market: Market, start: datetime) -> tuple[float, float]:
    """A period's import and export rates: the posted ones, or else the tariff's."""
    for posted in rates.posted(tx, market.key, start, start + market.grid.length, limit=1):
        if posted.start <= start:
            return posted.import_rate, posted.export_rate
    tariff = rates.tariff_at(tx, market.key, start)
    if tariff is None:
        raise ConflictError(
            f"there is no rate for {format_time(start)}; post one to /rates, or put a /tariff"
        )
    return tariff.rates_at(start, market.grid.zone)
