import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument


def run(file: Annotated[Path, Argument(help="From `feedermarket backup`.")]) -> None:
    """Fill a new database, SQLite or PostgreSQL, from a backup of either."""
    from app.market.backups import restore
    from app.settings import read_settings
    from app.storage.database import Database

    with closing(Database(read_settings().database_url)) as db:
        restore(db, file)
    print(f"restored {file} to {db.url}", file=sys.stderr)
