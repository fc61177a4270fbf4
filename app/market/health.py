"""Whether this process can serve."""

from app.errors import UnavailableError
from app.storage.database import Database
from app.storage.migrate import known_revisions, stored_revision


def require_ready(db: Database) -> None:
    with db.read() as tx:
        stored = stored_revision(tx)
    if stored != known_revisions()[0]:
        raise UnavailableError(
            f"the database has schema {stored}, and this release needs {known_revisions()[0]}; "
            "run `feedermarket migrate`"
        )
