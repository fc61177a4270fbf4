"""What a member was cleared for."""

from app.api.dependencies import Db, PathId, Start, TheMarket
from app.api.guard import allow, guarded_router
from app.community.roles import Role
from app.market import quantities
from app.market.quantities import ClearedQuantity

router = guarded_router("Bids")


@router.get("/periods/{start}/quantities/{prosumer}")
@allow(Role.PROSUMER)
def get_quantity(db: Db, market: TheMarket, start: Start, prosumer: PathId) -> ClearedQuantity:
    """One member's price and cleared net, without the rest of the feeder. 404 until cleared."""
    return quantities.get_quantity(db, market, start, prosumer)
