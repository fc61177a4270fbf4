"""Running a request once for its `Idempotency-Key`, and replaying its reply after that."""

from datetime import timedelta

from app.errors import InvalidError, quoted
from app.periods import now
from app.storage import replies
from app.storage.database import Database
from app.storage.replies import Claim, Reply, RequestKey

KEPT_FOR = timedelta(hours=24)

# A claim this old with no reply belongs to a process that died. Every write is safe to repeat.
_ABANDONED_AFTER = timedelta(minutes=2)


def claim(db: Database, key: RequestKey, request_hash: bytes) -> Claim | None:
    """None if this request is the one to run; otherwise the claim of the one that came first."""
    with db.write() as tx:
        replies.release(tx, key, claimed_by=now() - _ABANDONED_AFTER)
        while not replies.claim(tx, key, request_hash, now()):
            if first := replies.find(tx, key):  # unless it was released in between
                if first.request_hash != request_hash:
                    raise InvalidError(
                        f"Idempotency-Key: {quoted(key.key)} was used for another request; "
                        "give each new request a new key"
                    )
                return first
    return None


def keep(db: Database, key: RequestKey, reply: Reply) -> None:
    with db.write() as tx:
        replies.keep(tx, key, reply)


def release(db: Database, key: RequestKey) -> None:
    """A refusal stored nothing, so the same key may be tried again."""
    with db.write() as tx:
        replies.release(tx, key, claimed_by=now())


def forget_old(db: Database) -> None:
    with db.write() as tx:
        replies.delete_before(tx, now() - KEPT_FOR)
