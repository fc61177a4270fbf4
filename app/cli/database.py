"""The database that a command works on."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from app.errors import NotFoundError

if TYPE_CHECKING:
    from app.storage.database import Database

DATABASE_HELP = (
    "FEEDERMARKET_DATABASE_URL names the database. Without it, that is the SQLite file "
    "feedermarket.db in the current folder."
)
_ELSEWHERE = "go to the server's folder, or set FEEDERMARKET_DATABASE_URL"


@contextmanager
def migrated_database(*, may_create: bool = True) -> Iterator["Database"]:
    from app.settings import read_settings
    from app.storage.database import Database
    from app.storage.migrate import migrate

    with closing(Database(read_settings().database_url)) as db:
        is_new = lacks_file(db)
        if is_new and not may_create:
            raise NotFoundError(f"there is no database at {db.file}; {_ELSEWHERE}")
        migrate(db)
        if is_new:
            print(f"made a new database at {db.file}; for another, {_ELSEWHERE}", file=sys.stderr)
        yield db


def lacks_file(db: "Database") -> bool:
    """SQLite makes its file on first use, so a wrong folder would otherwise go unnoticed."""
    return db.file is not None and not db.file.exists()
