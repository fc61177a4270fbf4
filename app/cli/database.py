"""The database that a command works on."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.storage.database import Database


@contextmanager
def migrated_database() -> Iterator["Database"]:
    from app.settings import read_settings
    from app.storage.database import Database
    from app.storage.migrate import migrate

    with closing(Database(read_settings().database_url)) as db:
        migrate(db)
        yield db
