import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from app.cli.database import DATABASE_HELP, lacks_file
from app.errors import ConflictError

if TYPE_CHECKING:
    from app.storage.database import Database

EPILOG = DATABASE_HELP


def run(
    file: Annotated[Path, Argument(metavar="FILE", help="From `feedermarket backup`.")],
) -> None:
    """Fill a new database, SQLite or PostgreSQL, from a backup of either."""
    from app.market.backups import restore
    from app.settings import read_settings
    from app.storage.database import Database

    with closing(Database(read_settings().database_url)) as db:
        _require_new(db)
        restore(db, file)
    print(f"restored {file} to {db.url}", file=sys.stderr)


def _require_new(db: "Database") -> None:
    """Asked first, so that no one stops a server for a restore that would be refused."""
    from app.storage.copying import has_rows

    if lacks_file(db):
        return
    with db.read() as tx:
        if has_rows(tx):
            raise ConflictError(
                f"{db.url} holds data, and a restore overwrites nothing; name a new database, "
                "as in FEEDERMARKET_DATABASE_URL=sqlite:///restored.db"
            )
