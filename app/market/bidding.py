"""Asking members for their quantities, and taking their answers."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.community.market import Market
from app.community.members import Prosumer
from app.community.roles import Caller
from app.errors import ConflictError, InvalidError, NotFoundError, quoted
from app.fields import Document
from app.market.prosumers import require_prosumer
from app.market.rates import period_rates
from app.periods import format_time, now
from app.pricing.bids import Bid
from app.pricing.queries import query_prices
from app.storage import bidding, bids, limits, markets, records, snapshots
from app.storage.bids import EVERY_HOUR, SUMMED_DEVICES, StoredBid
from app.storage.database import Database, lock

_ROUNDING_KW = 1e-9


class Query(BaseModel):
    round: int
    prices: list[float]
    closes_at: datetime | None = Field(description="When this round ends; null with no schedule")
    import_limit_kw: float | None
    export_limit_kw: float | None
    import_rate: float
    export_rate: float


class HourlyBids(Document):
    by_hour: list[Bid] = Field(min_length=24, max_length=24, description="From local midnight")


def get_query(db: Database, market: Market, start: datetime, member_id: str) -> Query:
    with db.read() as tx:
        member = _require_bidder(tx, market, start, member_id)
        import_rate, export_rate = period_rates(tx, market, start)
        finished = bidding.round_buses(tx, market.key, start)
        provisional = _provisional_prices(tx, market, start, member.bus, finished)
        posted = limits.envelopes(tx, market.key, start, start + market.grid.length, member_id)
    import_limit_kw, export_limit_kw = posted.get(member_id, (None, None))
    number = len(finished) + 1
    return Query(
        round=number,
        prices=query_prices(
            market.price_floor, market.price_cap, import_rate, export_rate, provisional
        ),
        closes_at=market.schedule and market.schedule.round_closes(start, number),
        import_limit_kw=tighter(member.import_limit_kw, import_limit_kw),
        export_limit_kw=tighter(member.export_limit_kw, export_limit_kw),
        import_rate=import_rate,
        export_rate=export_rate,
    )


def put_bid(
    db: Database, market: Market, caller: Caller, start: datetime, member_id: str, bid: Bid
) -> None:
    with db.write() as tx:
        bidding.hold(tx, market.key, start)
        member = _require_bidder(tx, market, start, member_id)
        _require_within_connection(market, member, bid)
        bids.put(tx, market.key, start, member_id, StoredBid(bid, caller.token_id))


def get_bid(db: Database, market: Market, caller: Caller, start: datetime, member_id: str) -> Bid:
    with db.read() as tx:
        stored = bids.find(tx, market.key, start, member_id)
    if stored is None:
        raise NotFoundError(f"there is no bid of {quoted(member_id)} for {format_time(start)}")
    return _as_seen_by(caller, stored)


def put_standing_bid(
    db: Database, market: Market, caller: Caller, member_id: str, standing: Bid | HourlyBids
) -> None:
    by_hour = (
        {EVERY_HOUR: standing} if isinstance(standing, Bid) else dict(enumerate(standing.by_hour))
    )
    with db.write() as tx:
        markets.lock_setup(tx, market.key, shared=True)
        lock(tx, "standing bid", market.key, member_id)
        member = require_prosumer(tx, market, member_id)
        for hour, bid in by_hour.items():
            place = "" if hour == EVERY_HOUR else f"by_hour[{hour}]: "
            _require_within_connection(market, member, bid, place)
        stored = {hour: StoredBid(bid, caller.token_id) for hour, bid in by_hour.items()}
        bids.put_standing(tx, market.key, member_id, stored)


def get_standing_bid(
    db: Database, market: Market, caller: Caller, member_id: str
) -> Bid | HourlyBids:
    with db.read() as tx:
        stored = bids.find_standing(tx, market.key, member_id)
    if not stored:
        raise NotFoundError(f"there is no standing bid of {quoted(member_id)}")
    seen = [_as_seen_by(caller, stored[hour]) for hour in sorted(stored)]
    return seen[0] if EVERY_HOUR in stored else HourlyBids.model_construct(by_hour=seen)


def withdraw_standing_bid(db: Database, market: Market, member_id: str) -> None:
    with db.write() as tx:
        lock(tx, "standing bid", market.key, member_id)
        require_prosumer(tx, market, member_id)
        bids.put_standing(tx, market.key, member_id, {})


def require_open(market: Market, start: datetime, is_open: bool) -> None:
    """The gate closes on time, even if the clock has not yet come to clear the period."""
    if not is_open:
        raise ConflictError(f"bidding for the period {format_time(start)} is closed")
    if market.schedule is not None and now() >= (gate := market.schedule.gate(start)):
        raise ConflictError(
            f"bidding for the period {format_time(start)} closed at {format_time(gate)}"
        )


def _require_bidder(tx: Connection, market: Market, start: datetime, member_id: str) -> Prosumer:
    """A member of the period, which is still open."""
    market, member, is_closed = bidding.for_a_bid(tx, market.key, start, member_id)
    market.grid.require_boundary(start)  # its terms may have changed since the request came in
    if member is None:
        raise NotFoundError(f"there is no prosumer {quoted(member_id)}")
    if not member.takes_part(start):
        raise ConflictError(
            f"prosumer {quoted(member_id)} is not a member at {format_time(start)}; "
            "see its joined_at and left_at"
        )
    require_open(market, start, not is_closed)
    return member


def _require_within_connection(market: Market, member: Prosumer, bid: Bid, place: str = "") -> None:
    connection_kw = member.connection_kw or market.connection_kw
    consumption_kwh = bid.consumption_kwh()
    for at, verb, sign in ((0, "import", 1), (-1, "export", -1)):
        power_kw = sign * (consumption_kwh[at] - bid.generation_kwh) / market.grid.hours
        if power_kw > connection_kw + _ROUNDING_KW:
            raise InvalidError(
                f"{place}at the price {bid.prices[at]} prosumer {quoted(member.id)} would {verb} "
                f"{power_kw:g} kW, beyond its connection_kw of {connection_kw:g}; "
                f"quantities are kWh in {market.period_minutes} minutes"
            )


def _provisional_prices(
    tx: Connection, market: Market, start: datetime, bus: str, finished: list[str]
) -> list[float]:
    prices: list[float] = []
    for number, digest in enumerate(finished, start=1):
        position = snapshots.bus_positions(tx, digest).get(bus)
        if position is not None:
            series = records.provisional(number)
            prices += records.read_one_each(tx, market.key, series, {start: position})[start]
    return prices


def _as_seen_by(caller: Caller, stored: StoredBid) -> Bid:
    """An operator can mint a member's token, so devices go only to the token that wrote them."""
    if stored.token_id == caller.token_id:
        return stored.bid
    return stored.bid.model_copy(update={"devices": {SUMMED_DEVICES: stored.bid.consumption_kwh()}})


def tighter(*limits_kw: float | None) -> float | None:
    return min((limit for limit in limits_kw if limit is not None), default=None)
