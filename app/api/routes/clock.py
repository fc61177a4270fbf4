"""How a market that runs by itself is doing."""

from app.api.dependencies import Db, TheMarket
from app.api.guard import allow, guarded_router
from app.community.roles import Role
from app.market.clock_status import ClockStatus, clock_status

router = guarded_router("Markets")


@router.get("/clock")
@allow(Role.DSO)
def get_clock(db: Db, market: TheMarket) -> ClockStatus:
    """The next gate, and the cause of whatever keeps a period from being priced or settled."""
    return clock_status(db, market)
