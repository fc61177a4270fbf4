"""The names by which a meter file may call a member."""

from app.community.market import Market
from app.storage import prosumers
from app.storage.database import Database


def members_by_number(db: Database, market: Market) -> dict[str, str]:
    """Each member's id, under its `meter_id` and under the id itself. A `meter_id` wins a clash."""
    with db.read() as tx:
        meters = prosumers.meter_ids(tx, market.key)
    by_meter = {meter: member for member, meter in meters.items() if meter is not None}
    return {member: member for member in meters} | by_meter
