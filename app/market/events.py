"""Reading what a market has announced, for those who are listening."""

from collections.abc import Sequence

from app.community.market import Market
from app.periods import now
from app.storage import events, tokens
from app.storage.database import Database
from app.storage.events import Event


def resume_point(db: Database, market: Market, last_seen: int | None) -> int:
    """The id to listen after. One from the future, as after a restore, counts as the latest."""
    with db.read() as tx:
        latest = events.last_id(tx, market.key)
    return latest if last_seen is None else min(last_seen, latest)


def news(
    db: Database, market: Market, after: int, token_ids: Sequence[str]
) -> tuple[list[Event], set[str]]:
    """The events after an id, and which of the listeners' tokens may still hear them."""
    with db.read() as tx:
        return events.after(tx, market.key, after), tokens.valid_among(tx, token_ids, now())
