"""One member's part of a clearing, which is all that its app needs of it."""

from datetime import datetime
from math import isinf

from pydantic import BaseModel, Field

from app.community.clearing import BidSource
from app.community.market import Market
from app.errors import ConflictError, quoted
from app.market.results import require_cleared
from app.periods import format_time
from app.pricing.result import shown
from app.storage import records, snapshots
from app.storage.database import Database


class ClearedQuantity(BaseModel):
    price: float = Field(description="At the member's bus")
    net_kwh: float
    own_bid: bool = Field(description="False if a standing bid or an estimate stood in for it")
    import_limit_kw: float | None
    export_limit_kw: float | None


def get_quantity(db: Database, market: Market, start: datetime, member_id: str) -> ClearedQuantity:
    with db.read() as tx:
        roster = snapshots.roster(tx, require_cleared(tx, market, start).roster_digest)
        if member_id not in roster.position:
            raise ConflictError(
                f"prosumer {quoted(member_id)} took no part in the period {format_time(start)}"
            )
        own = {start: roster.position[member_id]}
        record = records.read_one_each(tx, market.key, records.MEMBERS, own)[start]
    net_kwh, price, import_limit_kw, export_limit_kw, source = record
    return ClearedQuantity(
        price=price,
        net_kwh=shown(net_kwh),
        own_bid=source == BidSource.OWN,
        import_limit_kw=None if isinf(import_limit_kw) else import_limit_kw,
        export_limit_kw=None if isinf(export_limit_kw) else export_limit_kw,
    )
