import sys

from app.cli.database import DATABASE_HELP, migrated_database

EPILOG = DATABASE_HELP


def run() -> None:
    """Bring the database to the current schema."""
    with migrated_database() as db:
        print(f"{db.url} is up to date", file=sys.stderr)
