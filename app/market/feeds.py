"""A bus's prices for a feed: the cleared ones, then the outlook."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from app.community.limits import Limit
from app.community.market import Market
from app.community.members import Prosumer
from app.community.roles import Caller
from app.formats.feeds.feed import Feed, Slot, one_per_period
from app.market.bidding import tighter
from app.market.outlook import Outlook, indicative_prices
from app.market.prices import bus_prices
from app.market.prosumers import require_prosumer
from app.storage import limits
from app.storage.database import Database


def price_feed(
    db: Database, market: Market, caller: Caller, outlook: Outlook, bus: str, moment: datetime
) -> Feed:
    """The local day of `moment` and the next. A member gets its limits with its own bus."""
    grid = market.grid
    today = moment.astimezone(grid.zone).date()
    start, end = grid.midnight(today), grid.midnight(today + timedelta(days=2))
    with db.read() as tx:
        cleared = bus_prices(tx, market, start, end, bus, (end - start) // grid.length)
        indicative = indicative_prices(tx, market, outlook, bus, moment)
        slots = one_per_period(
            [Slot(each["start"], each["end"], each["price"], cleared=True) for each in cleared]
            + [Slot(each.start, each.end, each.price, cleared=False) for each in indicative]
        )
        member = _member_at(tx, market, caller, bus)
        if member is not None and slots:
            posted = limits.of_member(tx, market.key, slots[0].start, slots[-1].end, member.id)
            slots = _with_envelope(market, slots, member, posted)
    return Feed(
        market=market.id,
        currency=market.currency,
        grid=grid,
        bus=bus,
        prosumer=caller.prosumer if member else None,
        moment=moment,
        updated_at=outlook.computed_at,
        slots=slots,
    )


def _member_at(tx: Connection, market: Market, caller: Caller, bus: str) -> Prosumer | None:
    if caller.prosumer is None:
        return None
    member = require_prosumer(tx, market, caller.prosumer)
    return member if member.bus == bus else None


def _with_envelope(
    market: Market, slots: Sequence[Slot], member: Prosumer, posted: Sequence[Limit]
) -> list[Slot]:
    holding: dict[datetime, list[Prosumer | Limit]] = defaultdict(lambda: [member])
    for limit in posted:
        first = market.grid.floor(max(limit.start, slots[0].start))
        for start in market.grid.starts(first, min(limit.end, slots[-1].end)):
            holding[start].append(limit)
    return [
        replace(
            slot,
            import_limit_kw=tighter(*(each.import_limit_kw for each in holding[slot.start])),
            export_limit_kw=tighter(*(each.export_limit_kw for each in holding[slot.start])),
        )
        for slot in slots
    ]
