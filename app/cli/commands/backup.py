import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument

from app.cli.database import DATABASE_HELP

EPILOG = DATABASE_HELP


def run(file: Annotated[Path, Argument(metavar="FILE", help="A new file.")]) -> None:
    """Write the whole database to one file. The server can go on serving."""
    from app.market.backups import back_up
    from app.settings import read_settings
    from app.storage.database import Database

    with closing(Database(read_settings().database_url)) as db:
        back_up(db, file)
    print(f"wrote {file}, {file.stat().st_size / 1e6:,.1f} MB", file=sys.stderr)
